/** Checks what the studio needs from this computer. It opens no serial port and connects to no stone. */
import { accessSync, constants, statfsSync } from 'node:fs'
import { toStudioError } from '../../../shared/api/errors.ts'
import type { DoctorCheck } from '../../../shared/api/support.ts'
import { plural } from '../../../shared/format.ts'
import { toLocalTimestamp } from '../../../shared/protocol/time.ts'
import { dateProblem, formatStoneTime } from '../../../shared/stone-time.ts'
import type { Radio } from '../../radio/radio.ts'
import { listPorts, openProblem } from '../../serial/system-port.ts'
import type { Clock } from '../../support/clock.ts'
import { formatSize } from '../../support/files.ts'
import { WORKSPACE_FILE } from '../../support/workspace-files.ts'
import { unwritable } from '../../workspace/database.ts'
import { checkFiles } from '../../workspace/integrity.ts'
import { Workspace } from '../../workspace/workspace.ts'
import { checkListening } from './listening.ts'
import { locationWarning } from './location.ts'

const LOW_SPACE_BYTES = 200 * 1024 * 1024

type Verdict = Omit<DoctorCheck, 'check'>

const verdict = (status: Verdict['status'], message: string, remedy: string | null = null): Verdict => ({
  status,
  message,
  remedy,
})

function failure(thrown: unknown, status: Verdict['status'] = 'failed'): Verdict {
  const { message, remedy } = toStudioError(thrown)
  return verdict(status, message, remedy)
}

async function checkRadio(radio: Radio): Promise<[adapter: Verdict, permissions: Verdict]> {
  try {
    await radio.ready()
  } catch (error) {
    return toStudioError(error).code === 'NO_PERMISSION'
      ? [verdict('skipped', 'The adapter cannot be looked at without permission.'), failure(error)]
      : [failure(error), verdict('skipped', 'Permission shows only with a working adapter.')]
  }
  const { simulated, adapterAddress, stack } = radio.status
  if (simulated) {
    return [
      verdict('warning', 'The radio is the simulator.', 'To check a real adapter, start without --radio.'),
      verdict('skipped', 'The simulator needs no permission.'),
    ]
  }
  return [
    verdict('ok', `The adapter${adapterAddress ? ` ${adapterAddress}` : ''} is on.`),
    verdict('ok', `This user may use it${stack === 'bluez' ? ', through BlueZ' : ''}.`),
  ]
}

/** A dongle is optional, so nothing here is worse than a warning. */
async function checkPorts(clock: Clock): Promise<Verdict> {
  try {
    const ports = await listPorts(clock)
    const likely = ports.filter((port) => port.likely).map((port) => port.path)
    if (likely.length === 0) {
      return verdict(
        'ok',
        `No dongle among ${plural(ports.length, 'serial port')}. Bluetooth work needs none.`,
      )
    }
    for (const path of process.platform === 'win32' ? [] : likely) {
      try {
        accessSync(path, constants.R_OK | constants.W_OK)
      } catch (error) {
        throw openProblem(path, (error as Error).message)
      }
    }
    return verdict('ok', `What may be a dongle is at ${likely.join(', ')}.`)
  } catch (error) {
    return failure(error, 'warning')
  }
}

function checkWorkspace(folder: string): Verdict {
  try {
    const workspace = Workspace.open(folder)
    workspace.close()
    if (workspace.database.writeProblem) throw workspace.database.writeProblem
    try {
      accessSync(folder, constants.W_OK)
    } catch (error) {
      throw unwritable(folder, error)
    }
    const files = checkFiles(folder)
    const damaged = files.find((file) => file.damage !== null)
    if (damaged) {
      const remedy =
        damaged.name === WORKSPACE_FILE
          ? 'Restore a site backup into a new workspace.'
          : 'Restore it from a copy, or move it out of the folder. The keys are not in it.'
      return verdict('failed', `${damaged.name} in ${folder} is damaged: ${damaged.damage}.`, remedy)
    }
    const { bavail, bsize } = statfsSync(folder)
    const used = formatSize(files.reduce((sum, file) => sum + file.bytes, 0))
    const summary = `${folder} is sound and takes ${used}. Its disk has ${((bavail * bsize) / 1024 ** 3).toFixed(1)} GB free.`
    const misplaced = locationWarning(folder)
    if (misplaced) return verdict('warning', `${summary} ${misplaced.message}`, misplaced.remedy)
    if (bavail * bsize >= LOW_SPACE_BYTES) return verdict('ok', summary)
    return verdict('warning', summary, 'Free some space: a stone is not set up unless its id can be saved.')
  } catch (error) {
    return failure(error)
  }
}

function checkDate(now: number): Verdict {
  const problem = dateProblem(now)
  if (problem) return failure(problem)
  const time = formatStoneTime(toLocalTimestamp(now)).slice(0, 16)
  return verdict('ok', `It is ${time} on this computer. Stones get their time from it.`)
}

export async function runDoctor(radio: Radio, folder: string, clock: Clock): Promise<DoctorCheck[]> {
  const [[adapter, permissions], ports] = await Promise.all([checkRadio(radio), checkPorts(clock)])
  return [
    { check: 'adapter', ...adapter },
    { check: 'permissions', ...permissions },
    await checkListening(radio, clock),
    { check: 'ports', ...ports },
    { check: 'workspace', ...checkWorkspace(folder) },
    { check: 'date', ...checkDate(clock.now()) },
  ]
}
