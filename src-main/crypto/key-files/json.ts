import { getNodeValue, parseTree } from 'jsonc-parser'
import type { Node, ParseError } from 'jsonc-parser'
import { StudioError } from '../../../shared/api/errors.ts'
import { formatSize } from '../../support/files.ts'
import { decodeText, lineAt } from '../../support/text.ts'
import { invalidKeyFile } from './imported-site.ts'

export const MAX_JSON_BYTES = 2 * 1024 * 1024

export type JsonObject = Record<string, unknown>

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** The objects in a list; none when it is no list. */
export function objectsOf(value: unknown): JsonObject[] {
  return Array.isArray(value) ? value.filter(isObject) : []
}

export function unknownFormat(): StudioError {
  return invalidKeyFile(
    'The file holds no Crownstone keys in a known format.',
    "Give a Python or csutil key file, a csutil config.json, a tool_config.json, the cloud's keys as JSON, or its user-data zip.",
  )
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

function parseText(text: string): unknown {
  const errors: ParseError[] = []
  const tree = parseTree(text, errors, { allowTrailingComma: true })
  if (tree?.type !== 'object' && tree?.type !== 'array') throw unknownFormat()
  if (errors[0]) {
    throw invalidKeyFile(
      `The file is not valid JSON at line ${lineAt(text, errors[0].offset)}.`,
      'Look there for a missing comma or bracket, or for quotes that are not straight and double.',
    )
  }
  const repeated = findRepeatedField(tree)
  if (repeated !== undefined) {
    throw invalidKeyFile(`The field at line ${lineAt(text, repeated)} is given twice.`, 'Keep the right one.')
  }
  return getNodeValue(tree)
}

/** JSON as people edit it, with comments and trailing commas. Errors give a line number and never its text. */
export function parseJson(bytes: Uint8Array): unknown {
  if (bytes.length > MAX_JSON_BYTES) {
    throw new StudioError(
      'FILE_TOO_LARGE',
      `The key file is larger than the limit of ${formatSize(MAX_JSON_BYTES)} for JSON.`,
      'Check that it is the right file.',
    )
  }
  const text = withPlainSpaces(decodeText(bytes).text)
  if (text.trim() === '') throw invalidKeyFile('The key file is empty.', 'Check that it was saved.')
  try {
    return parseText(text)
  } catch (error) {
    // Brackets nested thousands deep overflow the parser's stack.
    throw error instanceof RangeError ? unknownFormat() : error
  }
}
