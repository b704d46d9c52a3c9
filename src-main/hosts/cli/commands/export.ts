import { StudioError } from '../../../../shared/api/errors.ts'
import type { Resolution } from '../../../../shared/api/history.ts'
import { concatBytes } from '../../../../shared/bytes.ts'
import { plural } from '../../../../shared/format.ts'
import { csvLines, jsonLines } from '../../../features/history/export.ts'
import { stoneFinder } from '../../../features/stone-names.ts'
import type { NamedStone } from '../../../features/stone-names.ts'
import { formatSize, writeFileSafely } from '../../../support/files.ts'
import { say } from '../output.ts'
import { sayNoHistory, sourceOf, windowOf } from '../period.ts'
import type { PeriodOptions } from '../period.ts'
import { withStudio } from '../with-studio.ts'

interface ExportOptions extends PeriodOptions {
  stone?: string[]
  resolution?: Resolution
  events?: boolean
  format?: 'csv' | 'jsonl'
  out?: string
  force?: boolean
}

const CHUNK_LENGTH = 64 * 1024
/** A file is written whole or not at all. Standard output streams, and has no limit. */
const MAX_FILE_BYTES = 256 * 1024 * 1024

/** An id is an id, and a name that several stones have selects them all: an export changes nothing. */
function idsOf(wanted: string, stones: NamedStone[]): number[] {
  const byId = stones.filter(({ stoneId }) => String(stoneId) === wanted)
  const found = byId.length > 0 ? byId : stoneFinder(stones)(wanted)
  if (found.length > 0) return found.map(({ stoneId }) => stoneId)
  throw new StudioError(
    'NOT_FOUND',
    `The site has no stone "${wanted}".`,
    'See "history summary" for its stones.',
  )
}

function* chunksOf(lines: Iterable<string>): Generator<Buffer> {
  let text = ''
  for (const line of lines) {
    text += line
    if (text.length < CHUNK_LENGTH) continue
    yield Buffer.from(text)
    text = ''
  }
  yield Buffer.from(text)
}

async function print(chunks: Iterable<Buffer>): Promise<void> {
  for (const chunk of chunks) {
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
      process.stdout.write(chunk, done),
    )
    // A reader such as `head` has had enough.
    if (error?.code === 'EPIPE') return
    if (error)
      throw new StudioError('FILE_UNWRITABLE', `The output failed: ${error.message}.`, 'Check the disk.')
  }
}

function save(path: string, chunks: Iterable<Buffer>, overwrite: boolean): void {
  const parts: Buffer[] = []
  let size = 0
  for (const chunk of chunks) {
    parts.push(chunk)
    size += chunk.length
    if (size <= MAX_FILE_BYTES) continue
    throw new StudioError(
      'FILE_TOO_LARGE',
      `The export is larger than ${formatSize(MAX_FILE_BYTES)}. Nothing was written.`,
      'Choose a shorter period or a coarser resolution, or redirect standard output instead.',
    )
  }
  writeFileSafely(path, concatBytes(parts), { overwrite })
}

export function exportHistory(options: ExportOptions): Promise<void> {
  return withStudio(options, async (studio) => {
    const { history, tools } = studio
    const { out, resolution, events } = options
    const source = sourceOf(studio, options)
    const ledger = studio.sites.ledger(source.site, source.simulated)
    const stones = history.stones(source).map((stone) => ledger.byId(stone.stoneId) ?? stone)
    const stoneIds = options.stone?.flatMap((wanted) => idsOf(wanted, stones))
    const table = history.table(
      { ...windowOf(options, tools.clock.now()), stoneIds, resolution, events },
      source,
    )
    const wantsJson = out === undefined ? options.json : /\.(nd)?jsonl?$/i.test(out)
    const linesOf = { csv: csvLines, jsonl: jsonLines }[options.format ?? (wantsJson ? 'jsonl' : 'csv')]

    let count = 0
    function* counted<Row>(rows: Iterable<Row>): Generator<Row> {
      for (const row of rows) {
        count++
        yield row
      }
    }
    const chunks = chunksOf(linesOf({ ...table, rows: counted(table.rows) }))
    if (out === undefined) await print(chunks)
    else save(out, chunks, options.force ?? false)

    if (table.cutAt !== null) {
      say(`Before ${new Date(table.cutAt).toISOString()} history is only kept in a coarser resolution.`)
    }
    if (count === 0) sayNoHistory(source)
    else say(`Exported ${plural(count, 'row')}.`)
  })
}
