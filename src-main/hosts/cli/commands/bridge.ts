import { PASSWORD_VARIABLE } from '../../../../shared/api/bridge.ts'
import type { BridgeNotice, BridgeSettings } from '../../../../shared/api/bridge.ts'
import type { StudioError } from '../../../../shared/api/errors.ts'
import { plural } from '../../../../shared/format.ts'
import { checkSettings } from '../../../features/bridge/settings.ts'
import type { Studio } from '../../../studio/studio.ts'
import { keepHeapSmall } from '../../../support/small-heap.ts'
import type { GlobalOptions } from '../options.ts'
import { printJson, say, SIMULATED_NOTICE } from '../output.ts'
import { onInterrupt } from '../terminal.ts'
import { openSite, readSecret, withStudio } from '../with-studio.ts'

interface BridgeOptions extends GlobalOptions {
  site: string
  mqtt?: string
  username?: string
  passwordFile?: string
  ca?: string
  baseTopic?: string
  discoveryPrefix: string
  discovery: boolean
  readOnly?: boolean
  presence?: boolean
  clocks: boolean
  metrics?: number
  withdraw?: boolean
}

function settingsOf(options: BridgeOptions): BridgeSettings {
  return checkSettings({
    url: options.mqtt ?? null,
    username: options.username ?? null,
    caFile: options.ca ?? null,
    baseTopic: options.baseTopic ?? null,
    discoveryPrefix: options.discovery ? options.discoveryPrefix : null,
    readOnly: options.readOnly ?? false,
    presence: options.presence ?? false,
    keepClocks: options.clocks,
    metricsPort: options.metrics ?? null,
  })
}

function tell(notice: BridgeNotice, json: boolean | undefined): void {
  const { code, message, remedy } = notice
  if (json) printJson(notice)
  else say(code ? `Error: ${[message, remedy].join(' ').trim()} [${code}]` : message)
}

async function runUntilStopped({ bridge }: Studio, start: () => Promise<void>): Promise<void> {
  let stopWatching = (): void => {}
  const ended = new Promise<StudioError | null>((resolve) => {
    stopWatching = onInterrupt(() => resolve(null))
    bridge.ended.on(resolve)
  })
  try {
    await start()
    const { simulated, metricsPort } = bridge.runStatus()!
    if (simulated) say(SIMULATED_NOTICE)
    if (metricsPort !== null) say(`Metrics are at http://127.0.0.1:${metricsPort}/metrics`)
    const reason = await ended
    if (reason) throw reason
  } finally {
    stopWatching()
  }
}

export function bridge(options: BridgeOptions): Promise<void> {
  const settings = settingsOf(options)
  const { passwordFile, json } = options
  const password =
    passwordFile === undefined
      ? process.env[PASSWORD_VARIABLE] || undefined
      : readSecret(passwordFile, 'password file')
  return withStudio(options, async (studio) => {
    await openSite(studio, options.site)
    if (options.withdraw) {
      const cleared = await studio.bridge.withdraw(settings, password)
      if (json) printJson({ cleared })
      return say(`Cleared ${plural(cleared, 'topic')}.`)
    }
    keepHeapSmall()
    studio.bridge.notices.added.on((notice) => tell(notice, json))
    await runUntilStopped(studio, () => studio.bridge.start(settings, { password }))
  })
}
