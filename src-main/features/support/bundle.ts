import { arch, homedir, release } from 'node:os'
import { join } from 'node:path'
import type { DoctorCheck } from '../../../shared/api/support.ts'
import type { Clock } from '../../support/clock.ts'
import { writeFileSafely } from '../../support/files.ts'
import { hideKeys, RotatingLog } from '../../support/log.ts'
import { VERSION } from '../../support/version.ts'

const BUNDLE_VERSION = 1

export function openLog(workspaceFolder: string, clock: Clock): RotatingLog {
  return new RotatingLog(join(workspaceFolder, 'logs', 'studio.log'), clock)
}

/** One readable file for whoever helps. It is made without opening the vault, so it cannot hold a key. */
export function saveBundle(
  path: string,
  { checks, log, overwrite = false }: { checks: DoctorCheck[]; log: RotatingLog; overwrite?: boolean },
): void {
  const { node, electron = null } = process.versions
  const bundle = {
    format: 'crownstone-studio-support',
    version: BUNDLE_VERSION,
    studio: VERSION,
    system: { platform: process.platform, release: release(), arch: arch(), node, electron },
    checks,
    log: log.read().split('\n').filter(Boolean),
  }
  const home = homedir()
  const anonymous = (_name: string, value: unknown): unknown =>
    typeof value === 'string' ? hideKeys(home.length > 1 ? value.replaceAll(home, '~') : value) : value
  writeFileSafely(path, `${JSON.stringify(bundle, anonymous, 2)}\n`, { overwrite })
}
