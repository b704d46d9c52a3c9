import { CHECK_LABELS } from '../../../../shared/api/support.ts'
import { openRadio, parseRadioChoice } from '../../../features/radio-choice.ts'
import { openLog, saveBundle } from '../../../features/support/bundle.ts'
import { runDoctor } from '../../../features/support/doctor.ts'
import { systemClock } from '../../../support/clock.ts'
import { defaultWorkspaceFolder } from '../../../workspace/workspace.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, printJson, printLine, say } from '../output.ts'

/** Opens no studio, since a workspace that will not open is one of the things to diagnose. */
export async function doctor(options: GlobalOptions & { bundle?: string }): Promise<number> {
  const folder = options.workspace ?? defaultWorkspaceFolder()
  const { radio, close } = openRadio(parseRadioChoice(options.radio, options.adapter), systemClock)
  const checks = await runDoctor(radio, folder, systemClock).finally(close)
  for (const check of checks) {
    if (options.json) {
      printJson(check)
      continue
    }
    printLine(`${check.status.padEnd(8)} ${CHECK_LABELS[check.check]}: ${check.message}`)
    if (check.remedy) printLine(`${''.padEnd(8)} ${check.remedy}`)
  }
  if (options.bundle !== undefined) {
    saveBundle(options.bundle, { checks, log: openLog(folder, systemClock) })
    say(`Wrote ${options.bundle}. It holds no keys; its log may name sites, stones and files.`)
  }
  return checks.some((check) => check.status === 'failed') ? EXIT.failed : EXIT.done
}
