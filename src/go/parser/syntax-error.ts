import { MAX_NESTING } from '../limits.js';
import { positionOf } from '../position.js';

export class GoSyntaxError extends Error {
  override readonly name = 'GoSyntaxError';
  readonly line: number;

  constructor(message: string, text: string, offset: number) {
    super(message);
    this.line = positionOf({ text }, offset).line;
  }
}

/** The file may be valid Go, but it is past one of our limits. */
export class LimitError extends GoSyntaxError {}

export class NestingError extends LimitError {
  constructor(text: string, offset: number) {
    super(`the code is nested more than ${MAX_NESTING} levels deep`, text, offset);
  }
}
