/** Columns as a spreadsheet shows them: A, B, … Z, AA. The first is number 0. */

export function columnLetters(column: number): string {
  const last = String.fromCharCode(65 + (column % 26))
  return column < 26 ? last : columnLetters(Math.floor(column / 26) - 1) + last
}

export function columnOfLetters(letters: string): number | undefined {
  if (!/^[a-z]{1,3}$/i.test(letters)) return undefined
  return [...letters.toUpperCase()].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1
}
