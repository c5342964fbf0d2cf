import type { Command } from 'commander';
import type { Surface } from './facts.js';

/** Arguments go by position: callers do not see their names. */
function offersOf({ registeredArguments, options }: Command): string[] {
  const choices = (name: string, values: string[] = []): string[] =>
    values.map((value) => `${name} takes ${value}`);
  return [
    'exists',
    ...registeredArguments.flatMap(({ argChoices }, index) => [
      `argument ${index + 1}`,
      ...choices(`argument ${index + 1}`, argChoices),
    ]),
    ...options.flatMap(({ short, long, required, optional, argChoices }) =>
      [short, long]
        .filter((flag) => flag !== undefined)
        .flatMap((flag) => [
          ...(required ? [] : [flag]),
          ...(required || optional ? [`${flag} <value>`] : []),
          ...choices(flag, argChoices),
        ]),
    ),
  ];
}

function demandsOf({ registeredArguments, options }: Command): string[] {
  return [
    ...registeredArguments.flatMap(({ required }, index) =>
      required ? [`argument ${index + 1}`] : [],
    ),
    ...options.filter(({ mandatory }) => mandatory).map(({ flags }) => flags),
  ];
}

function withSubcommands(command: Command, name: string): [string, Command][] {
  const below = command.commands.flatMap((one) =>
    [one.name(), ...one.aliases()].flatMap((word) => withSubcommands(one, `${name} ${word}`)),
  );
  return [[name, command], ...below];
}

export function commandSurface(program: Command): Surface {
  const commands = withSubcommands(program, `command ${program.name()}`);
  return {
    offers: Object.fromEntries(commands.map(([name, command]) => [name, offersOf(command)])),
    demands: Object.fromEntries(commands.map(([name, command]) => [name, demandsOf(command)])),
  };
}
