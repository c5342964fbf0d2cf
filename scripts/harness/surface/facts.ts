/** Short statements about a build, grouped by their subject. */
export type Facts = Record<string, string[]>;

/** All that a program written against a build can depend on. */
export interface Surface {
  /** What callers may use or count on. A later build may only add to these. */
  offers: Facts;
  /** What callers must give. A later build may only take from these. */
  demands: Facts;
}

/** The facts in `these` that `those` lacks, each with its subject. */
function lacking(these: Facts, those: Facts, subjects: string[]): string[] {
  return subjects.flatMap((subject) =>
    (these[subject] ?? [])
      .filter((fact) => !those[subject]?.includes(fact))
      .map((fact) => `${subject}: ${fact}`),
  );
}

export function withdrawnOffers(released: Surface, today: Surface): string[] {
  return lacking(released.offers, today.offers, Object.keys(released.offers));
}

/** A new route, command or optional object may demand what it likes: no old caller uses it. */
export function addedDemands(released: Surface, today: Surface): string[] {
  return lacking(today.demands, released.demands, Object.keys(released.demands));
}
