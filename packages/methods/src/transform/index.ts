export { type RowScore, type RowScorer, rowScorer } from "./row-scorer.ts";
export { carriedColumns, type ScoredRow, type ScoreOptions, scoreTable } from "./score-table.ts";
