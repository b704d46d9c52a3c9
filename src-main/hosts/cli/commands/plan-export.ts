import { extname } from 'node:path'
import { StudioError } from '../../../../shared/api/errors.ts'
import { PLAN_FORMATS } from '../../../../shared/api/plan.ts'
import { plural } from '../../../../shared/format.ts'
import { exportPlan } from '../../../features/plans/export-plan.ts'
import { writeFileSafely } from '../../../support/files.ts'
import { quote, shortList } from '../../../support/text.ts'
import type { GlobalOptions } from '../options.ts'
import { printJson, say } from '../output.ts'
import { withStudio } from '../with-studio.ts'

/** Reads no keys, so it needs no passphrase. */
export function exportFile(
  file: string,
  options: GlobalOptions & { site: string; force?: boolean },
): Promise<void> {
  const format = PLAN_FORMATS.find((one) => extname(file).toLowerCase() === `.${one}`)
  if (!format) {
    throw new StudioError(
      'INVALID_INPUT',
      `It is not clear what kind of file "${file}" is.`,
      'End its name in .xlsx or .csv.',
    )
  }
  return withStudio(options, ({ sites, tools }) => {
    const { simulated } = tools.radio.status
    const { bytes, stones, leftOut } = exportPlan(sites.ledger(sites.get(options.site), simulated), format)
    writeFileSafely(file, bytes, { overwrite: options.force === true })
    if (options.json) printJson({ file, stones, leftOut, simulated })
    if (leftOut.length > 0)
      say(`Left out, as not set up or without an address: ${shortList(leftOut.map(quote))}.`)
    say(`Wrote ${plural(stones, simulated ? 'simulated stone' : 'stone')} to ${file}.`)
  })
}
