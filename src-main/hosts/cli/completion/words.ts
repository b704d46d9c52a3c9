/** Reads a half-typed command line as a shell would, and expands and runs nothing. */

export interface TypedLine {
  /** Without their quotes. The last is the one at the cursor, and may be empty. */
  words: string[]
  /** The quote that is still open. */
  quote: '"' | "'" | null
  /** How much of the last word bash leaves in place: up to an open quote, or to a bare ":" or "=". */
  kept: number
}

export function readLine(line: string, escape: '\\' | '`' = '\\'): TypedLine {
  const words: string[] = []
  let [word, started, afterBreak, quotedFrom] = ['', false, 0, 0]
  let quote: TypedLine['quote'] = null
  for (let index = 0; index < line.length; index++) {
    const [character, next = ''] = [line[index]!, line[index + 1]]
    if (quote === null && /\s/.test(character)) {
      if (started) words.push(word)
      ;[word, started, afterBreak] = ['', false, 0]
      continue
    }
    started = true
    if (character === escape && (quote === null || (quote === '"' && '$`"\\'.includes(next)))) {
      word += next
      index++
    } else if (character === quote) {
      // PowerShell doubles a quote to keep it.
      if (escape === '`' && next === quote) word += line[++index]
      else quote = null
    } else if (quote === null && (character === '"' || character === "'")) {
      ;[quote, quotedFrom] = [character, word.length]
    } else {
      word += character
      if (quote === null && ':='.includes(character)) afterBreak = word.length
    }
  }
  return { words: [...words, word], quote, kept: quote === null ? afterBreak : quotedFrom }
}
