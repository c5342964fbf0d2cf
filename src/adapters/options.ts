import { SetupError } from '../domain/errors.js';
import { isRecord, quote } from '../domain/text.js';

const EXPECTED = { boolean: 'true or false', function: 'a function' };

/** Refuses an option that `types` does not name, or that has another type. */
export function checkOptions<Options>(
  adapter: string,
  options: Options,
  types: Record<keyof Options, keyof typeof EXPECTED>,
): void {
  if (!isRecord(options)) throw new SetupError(`${adapter} takes its options as an object.`);
  const known = new Map<string, keyof typeof EXPECTED>(Object.entries(types));
  for (const [name, value] of Object.entries(options)) {
    const type = known.get(name);
    if (!type) {
      const names = [...known.keys()].join(' or ');
      throw new SetupError(`${adapter} has no option ${quote(name)}. Use ${names}.`);
    }
    if (value !== undefined && typeof value !== type)
      throw new SetupError(`The option ${name} must be ${EXPECTED[type]}.`);
  }
}
