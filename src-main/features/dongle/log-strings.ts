import { basename } from 'node:path'
import { z } from 'zod'
import { StudioError } from '../../../shared/api/errors.ts'
import { placeOf } from '../../../shared/protocol/uart/logs.ts'
import type { LogStrings } from '../../../shared/protocol/uart/logs.ts'
import { readLimitedFile } from '../../support/files.ts'
import { hasMoreValuesThan } from '../../support/json.ts'
import { decodeText } from '../../support/text.ts'

const MAX_FILE_BYTES = 16 * 1024 * 1024
/** A line of a build takes four. */
const MAX_VALUES = 200_000

const format = z.string().max(2048)
const place = { file_hash: z.int(), line_nr: z.int() }
const short = z.string().max(64)
const stringsFile = z.object({
  source_files: z.array(z.object({ file_hash: z.int(), file_name: format })),
  logs: z.array(z.object({ ...place, log_fmt: format })),
  logs_array: z
    .array(
      z.object({
        ...place,
        start_fmt: format,
        end_fmt: format,
        separator_fmt: short,
        element_fmt: short.nullish(),
      }),
    )
    .default([]),
})

export interface LogStringsFile {
  name: string
  text: string
}

export function readLogStringsFile(path: string): LogStringsFile {
  return {
    name: basename(path),
    text: decodeText(readLimitedFile(path, MAX_FILE_BYTES, 'log strings file')).text,
  }
}

/** The file that the firmware's extract-log-strings.py writes. It fits one build only. */
export function parseLogStrings({ name, text }: LogStringsFile): LogStrings {
  const refusal = (cause: string): StudioError =>
    new StudioError(
      'INVALID_INPUT',
      `"${name}" is no log strings file: ${cause}.`,
      "Use the JSON file that the firmware's extract-log-strings.py wrote for this build.",
    )
  if (hasMoreValuesThan(text, MAX_VALUES)) {
    throw refusal(`it holds more than ${MAX_VALUES} values`)
  }
  let document: unknown
  try {
    document = JSON.parse(text)
  } catch {
    throw refusal('it is not JSON, or it is cut short')
  }
  const { data, error } = stringsFile.safeParse(document)
  if (error) throw refusal(`${error.issues[0]!.path.join('.') || 'its content'} is missing or wrong`)
  return {
    files: new Map(data.source_files.map((file) => [file.file_hash, file.file_name.split(/[\\/]/).at(-1)!])),
    logs: new Map(data.logs.map((log) => [placeOf(log.file_hash, log.line_nr), log.log_fmt])),
    arrays: new Map(
      data.logs_array.map((log) => [
        placeOf(log.file_hash, log.line_nr),
        {
          start: log.start_fmt,
          end: log.end_fmt,
          separator: log.separator_fmt,
          element: log.element_fmt ?? null,
        },
      ]),
    ),
  }
}
