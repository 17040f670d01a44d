import type { Command } from "commander";

export function addTransform(_program: Command): void {}
