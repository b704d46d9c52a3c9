import { getNodeValue, parseTree } from 'jsonc-parser'
import type { Node, ParseError } from 'jsonc-parser'
import type { StudioError } from '../../shared/api/errors.ts'
import { decodeText, lineAt } from './text.ts'

/** For the callers to check, as each names its own kind of file. */
export const MAX_JSON_BYTES = 2 * 1024 * 1024

export type JsonObject = Record<string, unknown>

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** The objects in a list; none when it is no list. */
export function objectsOf(value: unknown): JsonObject[] {
  return Array.isArray(value) ? value.filter(isObject) : []
}

/** JSON copied from a web page is indented with no-break spaces. Strings stay as they are. */
function withPlainSpaces(text: string): string {
  return text.replace(/"(?:[^"\\\r\n]|\\.)*"?|[\u00a0\u200b\ufeff]/g, (match) =>
    match[0] === '"' ? match : ' ',
  )
}

/** The offset of a field that its object has twice. A parser would keep the last and say nothing. */
function findRepeatedField(node: Node): number | undefined {
  const names = new Set<unknown>()
  for (const child of node.children ?? []) {
    if (node.type === 'object') {
      const name: unknown = child.children?.[0]?.value
      if (names.has(name)) return child.offset
      names.add(name)
    }
    const inner = findRepeatedField(child)
    if (inner !== undefined) return inner
  }
  return undefined
}

type Refusal = (message: string, remedy: string) => StudioError

function parseText(text: string, invalid: Refusal): unknown {
  const errors: ParseError[] = []
  const tree = parseTree(text, errors, { allowTrailingComma: true })
  if (tree?.type !== 'object' && tree?.type !== 'array') return undefined
  if (errors[0]) {
    throw invalid(
      `The file is not valid JSON at line ${lineAt(text, errors[0].offset)}.`,
      'Look there for a missing comma or bracket, or for quotes that are not straight and double.',
    )
  }
  const repeated = findRepeatedField(tree)
  if (repeated !== undefined) {
    throw invalid(`The field at line ${lineAt(text, repeated)} is given twice.`, 'Keep the right one.')
  }
  return getNodeValue(tree)
}

/**
 * JSON as people edit it, with comments and trailing commas. Undefined for what is no object or list at all.
 * A mistake in one goes to `invalid`, with a line number and never with its text.
 */
export function parseJson(bytes: Uint8Array, invalid: Refusal): unknown {
  const text = withPlainSpaces(decodeText(bytes).text)
  if (text.trim() === '') throw invalid('The file is empty.', 'Check that it was saved.')
  try {
    return parseText(text, invalid)
  } catch (error) {
    // Brackets nested thousands deep overflow the parser's stack.
    if (error instanceof RangeError) return undefined
    throw error
  }
}

/** Counted without parsing, since megabytes of tiny values take gigabytes. Commas in strings count too. */
export function hasMoreValuesThan(json: string, most: number): boolean {
  return json.split(/[,[{]/, most + 1).length > most
}
