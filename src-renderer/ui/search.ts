/** Whether every word of the query is in one of the fields. A MAC address matches with any punctuation. */
export function matchesSearch(query: string, fields: (string | number | null | undefined)[]): boolean {
  const plain = (text: string): string => text.toLowerCase().replace(/[:-]/g, '')
  const haystack = plain(fields.filter((field) => field !== null && field !== undefined).join('\n'))
  return plain(query)
    .split(/\s+/)
    .every((word) => haystack.includes(word))
}

/** Sorts "Desk 2" before "Desk 10". */
export const { compare: byText } = new Intl.Collator(undefined, { numeric: true })
