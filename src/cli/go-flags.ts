import type { Command } from 'commander';

/** Go's habits: `-tags x` and `-bench=.` become `--tags x` and `--bench=.`, and `version` becomes `--version`. */
export function withGoStyleFlags(args: string[], program: Command): string[] {
  if (args.length === 1 && args[0] === 'version') return ['--version'];
  const command = program.commands.find((candidate) => candidate.name() === args[0]) ?? program;
  const options = command.createHelp().visibleOptions(command);
  let isValue = false;
  let ended = false;
  return args.map((arg) => {
    ended ||= arg === '--' && !isValue;
    const flag = isValue || ended ? undefined : /^--?([\w-]+)/.exec(arg)?.[1];
    const option = options.find(({ long }) => long === `--${flag}`);
    isValue = option !== undefined && option.required && !arg.includes('=');
    return option ? arg.replace(/^--?/, '--') : arg;
  });
}
