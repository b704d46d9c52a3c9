import type { Device } from '../../../../shared/api/devices.ts'
import { StudioError } from '../../../../shared/api/errors.ts'
import { plural } from '../../../../shared/format.ts'
import { describeDeviceType } from '../../../../shared/protocol/device-types.ts'
import { isListenOnly, LISTEN_ONLY_NOTICE } from '../../../../shared/protocol/legacy/generations.ts'
import { nearestFirst } from '../../../../shared/nearest.ts'
import { sleep } from '../../../support/clock.ts'
import type { GlobalOptions } from '../options.ts'
import { printItems, say } from '../output.ts'
import { onInterrupt } from '../terminal.ts'
import { openSite, startRadio, withStudio } from '../with-studio.ts'

type Heard = Pick<Device, 'mode' | 'via'> & { generation: string | null; unencrypted: boolean }

/** Without a generation, the oldest firmware that advertises like this. */
function firmwareOf({ generation, unencrypted, mode, via }: Heard): string | null {
  if (generation) return unencrypted ? `${generation} unencrypted` : generation
  if (via) return null
  return { setup: '2.1+', normal: '3+', dfu: null, unknown: null }[mode]
}

export function scan(options: GlobalOptions & { site?: string; seconds: number }): Promise<void> {
  return withStudio(options, async (studio) => {
    const { devices, radio, clock } = studio.tools
    if (options.site !== undefined) await openSite(studio, options.site)
    await startRadio(studio)

    const interrupted = new AbortController()
    const stops = [devices.watch(), onInterrupt(() => interrupted.abort())]
    // Ctrl-C ends the scan early, and still prints what was heard.
    await sleep(clock, options.seconds * 1000, interrupted.signal).catch(() => {})
    for (const stop of stops) stop()

    const { simulated, problem } = radio.status
    const stones = studio
      .namedDevices()
      .sort(nearestFirst)
      .map(({ state, ...device }) => ({
        ...device,
        ...state,
        generation: device.generation ?? null,
        unencrypted: device.unencrypted ?? false,
        simulated: device.simulated ?? simulated,
      }))
    printItems(stones, options.json, {
      MAC: (stone) => stone.mac ?? stone.id,
      Mode: (stone) => stone.mode,
      Type: (stone) => (stone.deviceType === null ? null : describeDeviceType(stone.deviceType).name),
      Firmware: firmwareOf,
      dBm: (stone) => stone.rssi,
      Validated: (stone) => (stone.validated ? 'yes' : 'no'),
      Id: (stone) => stone.stoneId ?? stone.claimedId,
      Name: (stone) => stone.name,
      Switch: ({ relay, dimmer }) =>
        relay === undefined ? null : relay ? 'on' : dimmer ? `${dimmer}%` : 'off',
      W: (stone) => stone.powerW?.toFixed(1),
      '°C': (stone) => stone.temperatureC,
      Errors: (stone) => stone.errors?.join(', ') ?? '',
    })
    for (const { id, mac, generation } of stones) {
      if (isListenOnly(generation)) say(`${mac ?? id} runs firmware ${generation}. ${LISTEN_ONLY_NOTICE}`)
    }
    if (problem && options.port === undefined) throw StudioError.fromJSON(problem)
    say(`Heard ${plural(stones.length, 'stone')}.`)
  })
}
