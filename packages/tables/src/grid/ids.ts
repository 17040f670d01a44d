import type { Row } from "./grid.ts";

const ID_WORD =
  /(^|[^a-z])(id|ids|identifier|mrn|ssn|uid|pid|eid|seqn|zip|zipcode|postcode|barcode|accession|date|timestamp)$|^id[^a-z]/;
const ID_COMPOUND =
  /^(patient|subject|subj|usubj|sample|record|case|participant|person|user|customer|row|study|site)[^a-z]?(id|no|nr|num|number|code)\.?$/;
/** These may also be measurements, so their values must never repeat. */
const ID_IF_DISTINCT =
  /^(#|no|nr|index|idx|key|row|obs|serial|code|patient|subject|sample|record|case|participant)\.?$/;
/** These count up in a sorted table, and are variables all the same. */
const TIME_WORD = /(^|[^a-z])(age|year|month|week|day|hour|minute|second|time|dose)s?($|[^a-z])/;
const LABEL_WORD = /(^|[^a-z])(name|label|code)s?$|^(sample|subject|patient|participant|specimen|well|case|animal)s?$/;
const SHORTEST_COUNTER = 8;

/** A name in small letters, with `PatientID` as two words. */
export const wordsOf = (name: string): string => name.replace(/([a-z])(I[Dd]s?)$/, "$1 $2").toLowerCase();

export function isNamedAsLabel(name: string): boolean {
  const words = wordsOf(name);
  return ID_WORD.test(words) || ID_COMPOUND.test(words) || LABEL_WORD.test(words);
}

interface Candidate {
  readonly seen: Set<number>;
  readonly name: string;
  readonly namedAsId: boolean;
  last: number;
  counts: boolean;
}

/** An identifier holds whole numbers, and either is named as one or counts up by one from row to row. */
export class IdEvidence {
  private readonly candidates = new Map<number, Candidate>();
  private readonly names: readonly string[];
  private readonly positions: readonly number[];
  private rows = 0;

  constructor(names: readonly string[], positions: readonly number[]) {
    this.names = names;
    this.positions = positions;
  }

  get settled(): boolean {
    return this.candidates.size === 0;
  }

  add(row: Row): void {
    if (this.rows++ === 0) this.nominate(row);
    for (const [column, candidate] of this.candidates) {
      const value = numberAt(row, column);
      candidate.counts &&= this.rows === 1 || value === candidate.last + 1;
      candidate.last = value;
      const distinct = !candidate.seen.has(value) && ID_IF_DISTINCT.test(candidate.name);
      if (Number.isInteger(value) && (candidate.namedAsId || candidate.counts || distinct)) candidate.seen.add(value);
      else if (!(candidate.namedAsId && Number.isNaN(value))) this.candidates.delete(column);
    }
  }

  looksLikeId(column: number): boolean {
    const candidate = this.candidates.get(column);
    return candidate !== undefined && (candidate.namedAsId || this.rows >= SHORTEST_COUNTER);
  }

  private nominate(row: Row): void {
    for (const column of this.positions) {
      if (!Number.isInteger(numberAt(row, column))) continue;
      const name = wordsOf(this.names[column]);
      const namedAsId = ID_WORD.test(name) || ID_COMPOUND.test(name);
      this.candidates.set(column, { seen: new Set(), name, namedAsId, last: 0, counts: !TIME_WORD.test(name) });
    }
  }
}

function numberAt(row: Row, column: number): number {
  return Number.isNaN(row.values[column]) ? Number(row.text(column) || Number.NaN) : row.values[column];
}
