import { UserError } from '../support/errors.js';

export interface Mistake {
  line: number;
  column: number;
  /** May quote the file: escape it before showing it. */
  message: string;
}

const MISTAKES_SHOWN = 10;

/** A settings file that cannot be used. The message has one `file:line:column: mistake` line for each mistake. */
export class SettingsError extends UserError {
  constructor(
    readonly file: string,
    readonly mistakes: Mistake[],
  ) {
    const lines = mistakes.map(({ line, column, message }) => `${file}:${line}:${column}: ${message}`);
    const rest = lines.length > MISTAKES_SHOWN ? [`and ${lines.length - MISTAKES_SHOWN} more`] : [];
    super(
      [...lines.slice(0, MISTAKES_SHOWN), ...rest].join('\n'),
      "Correct the file; gocc's docs/settings.md lists every key.",
    );
  }
}
