/** The Levenshtein distance: how many characters to add, remove or change to turn one into the other. */
export function editDistance(one: string, other: string): number {
  const row: number[] = [];
  for (let j = 0; j <= other.length; j++) row.push(j);
  for (let i = 0; i < one.length; i++) {
    let diagonal = i;
    row[0] = i + 1;
    for (let j = 0; j < other.length; j++) {
      const change = diagonal + (one.charCodeAt(i) === other.charCodeAt(j) ? 0 : 1);
      diagonal = row[j + 1]!;
      row[j + 1] = Math.min(change, diagonal + 1, row[j]! + 1);
    }
  }
  return row[other.length]!;
}
