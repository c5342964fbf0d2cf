/** Whether the Damerau-Levenshtein distance is at most `edits`. */
export function isWithinEdits(edits: number, a: string, b: string): boolean {
  if (a === b) return true;
  if (Math.abs(a.length - b.length) > edits) return false;
  if (a[0] === b[0]) return isWithinEdits(edits, a.slice(1), b.slice(1));
  if (edits === 0) return false;
  const swapped = a[0] === b[1] && a[1] === b[0];
  return (
    isWithinEdits(edits - 1, a.slice(1), b) ||
    isWithinEdits(edits - 1, a, b.slice(1)) ||
    isWithinEdits(edits - 1, a.slice(1), b.slice(1)) ||
    (swapped && isWithinEdits(edits - 1, a.slice(2), b.slice(2)))
  );
}
