/** The end of a command's help: `[command, what it does]` pairs. */
export function examples(...pairs: [string, string][]): string {
  return `\nExamples:\n${pairs.map(([command, purpose]) => `  # ${purpose}\n  ${command}`).join('\n\n')}`;
}
