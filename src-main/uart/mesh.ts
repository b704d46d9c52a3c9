/** Commands for many stones, through one stone of their mesh, with what became of each. */
import type { MeshOutcome, MeshStatus } from '../../shared/api/dongle.ts'
import { hasCode, StudioError } from '../../shared/api/errors.ts'
import { toHex } from '../../shared/bytes.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { encodeControl } from '../../shared/protocol/control.ts'
import { SWITCH_VALUES } from '../../shared/protocol/fields.ts'
import { isSuccess, RESULT_CODES, resultName } from '../../shared/protocol/result-codes.ts'
import type { ServiceData } from '../../shared/protocol/service-data.ts'
import { toLocalTimestamp } from '../../shared/protocol/time.ts'
import { stoneTimeAt } from '../../shared/stone-time.ts'
import type { StoneMessage } from '../../shared/protocol/uart/messages.ts'
import type { StoneControl } from '../stone/control.ts'
import { intensityOf, obeys, readTime } from '../stone/operations.ts'
import { sleep, throwIfCancelled } from '../support/clock.ts'
import type { Emitter } from '../support/emitter.ts'
import { Tally } from './mesh-tally.ts'
import type { MeshGateway, MeshOptions, Verdict } from './mesh-tally.ts'

export type { MeshGateway, MeshOptions } from './mesh-tally.ts'

/** A stone reports right after its switch changes, and otherwise every 50 to 70 s. */
export const REPORT_TIMEOUT_MS = 75_000
const ACK_TIMEOUT_S = 10
/** The stone may first finish a command of its own. */
const ACK_MARGIN_MS = 5000
/** The mesh queue holds 20 and sends about 10 switch commands a second. It drops the rest without a word. */
const SWITCHES_PER_BATCH = 8
const BATCH_PAUSE_MS = 1000
/** What three mesh packets hold. */
const MAX_UNICAST_DATA = 25
const STATE_HEADER_SIZE = 6
const CLOCK_TOLERANCE_S = 10

export function uartGateway(
  control: StoneControl,
  stoneId: number,
  messages: Emitter<StoneMessage>,
): MeshGateway {
  const onState: MeshGateway['onState'] = (listener) =>
    messages.on((message) => message.name === 'meshState' && listener(message.value))
  return { control, stoneId, messages, onState }
}

function inBatches<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  )
}

/** For commands that the firmware does not acknowledge: each stone's next reports tell whether it obeyed. */
async function sendAndWatch(
  gateway: MeshGateway,
  stoneIds: number[],
  options: MeshOptions,
  job: {
    send(tally: Tally): Promise<void>
    /** `waiting` with a detail means that the report disagrees. That becomes a refusal unless a later report agrees. */
    judge(packet: ServiceData): Verdict | null
  },
): Promise<MeshOutcome[]> {
  const { reportTimeoutMs = REPORT_TIMEOUT_MS } = options
  const tally = new Tally(stoneIds, gateway, options)
  const objections = new Map<number, string>()
  const stop = gateway.onState((packet) => {
    const verdict = job.judge(packet)
    if (!verdict || !('stoneId' in packet)) return
    if (verdict[0] === 'waiting') objections.set(packet.stoneId, verdict[1])
    else tally.settle([packet.stoneId], verdict)
  })
  try {
    await job.send(tally)
    if (reportTimeoutMs === 0 || !(await tally.waitFor(stoneIds, reportTimeoutMs))) {
      tally.settle(stoneIds, ['sent', 'Its report was not waited for.'])
    }
    for (const [stoneId, objection] of objections) tally.settle([stoneId], ['refused', objection])
    tally.settle(stoneIds, ['timeout', `It sent no report within ${reportTimeoutMs / 1000} s.`])
    return tally.all
  } finally {
    stop()
  }
}

/** `intensity` is 0 for off, 100 for on, and dims in between. It may also be `smartOn`. */
export async function meshSwitch(
  gateway: MeshGateway,
  stoneIds: number[],
  intensity: number,
  options: MeshOptions = {},
): Promise<MeshOutcome[]> {
  const { control } = gateway
  const isPercentage = Number.isInteger(intensity) && intensity >= 0 && intensity <= 100
  if (!isPercentage && intensity !== SWITCH_VALUES.smartOn) {
    throw new StudioError(
      'INVALID_INPUT',
      `${intensity} is no percentage.`,
      'Give a whole number from 0 to 100.',
    )
  }
  const verdictOn = (actual: number, otherwise: MeshStatus, why = ''): Verdict => [
    obeys(actual, intensity) ? 'confirmed' : otherwise,
    `It reports ${actual}%${obeys(actual, intensity) ? '' : why}.`,
  ]
  return sendAndWatch(gateway, stoneIds, options, {
    async send(tally) {
      for (const [index, batch] of inBatches(tally.waiting, SWITCHES_PER_BATCH).entries()) {
        if (index > 0) await sleep(control.clock, BATCH_PAUSE_MS, options.signal)
        const items = batch.map((stoneId) => ({ stoneId, value: intensity }))
        await tally.attempt(batch, () => control.send('multiSwitch', { items }))
      }
      if (!tally.waiting.includes(gateway.stoneId)) return
      tally.settle(
        [gateway.stoneId],
        verdictOn(intensityOf(await control.getState('switchState')), 'refused'),
      )
    },
    judge(packet) {
      if (!('relay' in packet)) return null
      if (packet.flags.switchLocked)
        return verdictOn(intensityOf(packet), 'refused', ', and its switch is locked')
      return verdictOn(intensityOf(packet), 'waiting')
    },
  })
}

/** The firmware sends the time to every stone or to none: `stoneIds` only says whose reports to wait for. */
export function meshSetTime(
  gateway: MeshGateway,
  stoneIds: number[],
  options: MeshOptions = {},
  timeZone: string | null = null,
): Promise<MeshOutcome[]> {
  const { control } = gateway
  const now = (): number => toLocalTimestamp(control.clock.now(), timeZone)
  const verdictOn = (offsetS: number, otherwise: MeshStatus): Verdict =>
    Math.abs(offsetS) <= CLOCK_TOLERANCE_S
      ? ['confirmed', 'Its clock is right.']
      : [otherwise, 'Its clock is not right. A stone takes one time a minute.']
  return sendAndWatch(gateway, stoneIds, options, {
    async send(tally) {
      const { type, request } = COMMANDS.setTime
      const innerHex = toHex(
        encodeControl(type, request.encode({ localTimestamp: stoneTimeAt(control.clock.now(), timeZone) })),
      )
      const toAll = { broadcast: true, acked: false, timeoutOrTransmissions: 0, stoneIds: [] }
      await control.send('meshCommand', { ...toAll, innerHex })
      tally.settle([gateway.stoneId], verdictOn((await readTime(control)) - now(), 'refused'))
    },
    judge(packet) {
      if (!('partialTimestamp' in packet)) return null
      // Reports carry the low 16 bits of the clock.
      const offsetS = packet.flags.timeSet ? ((packet.partialTimestamp - now()) << 16) >> 16 : Infinity
      return verdictOn(offsetS, 'waiting')
    },
  })
}

function verdictOnResult(resultCode: number): Verdict {
  if (isSuccess(resultCode)) return ['acknowledged', '']
  // Through the mesh only a command's first answer comes back.
  if (resultCode === RESULT_CODES.WAIT_FOR_SUCCESS) return ['acknowledged', 'It has begun.']
  if (resultCode === RESULT_CODES.TIMEOUT) return ['timeout', `It did not answer within ${ACK_TIMEOUT_S} s.`]
  return ['refused', `It answered ${resultName(resultCode)}.`]
}

export function refuseIfTooLargeForMesh(commandType: number, payload: Uint8Array): void {
  const size = payload.length - (commandType === COMMANDS.setState.type ? STATE_HEADER_SIZE : 0)
  if (size <= MAX_UNICAST_DATA) return
  throw new StudioError(
    'INVALID_INPUT',
    `The value takes ${size} bytes, and the mesh carries ${MAX_UNICAST_DATA}.`,
    'Set it over a direct connection.',
  )
}

/**
 * A command that each stone acknowledges: setState, lockSwitch, allowDimming, resetErrors and a few more.
 * It goes to one stone at a time. A broadcast would be quicker, but every stone of the mesh obeys one: its ids
 * only say whose answers are awaited.
 */
export async function meshAcked(
  gateway: MeshGateway,
  stoneIds: number[],
  commandType: number,
  payload: Uint8Array,
  options: MeshOptions = {},
): Promise<MeshOutcome[]> {
  const { control, messages } = gateway
  refuseIfTooLargeForMesh(commandType, payload)
  const tally = new Tally(stoneIds, gateway, options)
  const innerHex = toHex(encodeControl(commandType, payload))
  const others = tally.waiting.filter((stoneId) => stoneId !== gateway.stoneId)

  for (const [index, stoneId] of others.entries()) {
    if (!messages && index > 0) await sleep(control.clock, BATCH_PAUSE_MS, options.signal)
    const stoneIds = [stoneId]
    const header = { broadcast: false, acked: true, timeoutOrTransmissions: ACK_TIMEOUT_S }
    const send = (): Promise<void> => control.send('meshCommand', { ...header, stoneIds, innerHex })
    // The gateway's queue of five stands still while it waits for a silent stone.
    const sendLater = async (error: unknown): Promise<void> => {
      if (!hasCode(error, 'STONE_BUSY')) throw error
      await sleep(control.clock, ACK_TIMEOUT_S * 1000, options.signal).then(send)
    }
    const stop = messages?.on(({ name, value }) => {
      if (name !== 'meshResult' || value.commandType !== commandType || value.stoneId !== stoneId) return
      tally.settle(stoneIds, verdictOnResult(value.resultCode))
    })
    try {
      await tally.attempt(stoneIds, () => send().catch(sendLater))
      if (!messages)
        tally.settle(stoneIds, ['sent', 'Over Bluetooth the firmware passes on no acknowledgement.'])
      else if (await tally.waitFor(stoneIds, ACK_TIMEOUT_S * 1000 + ACK_MARGIN_MS)) {
        tally.settle(stoneIds, verdictOnResult(RESULT_CODES.TIMEOUT))
      } else tally.settle(stoneIds, ['sent', 'Its answer was not waited for.'])
    } finally {
      stop?.()
    }
  }
  // The gateway comes last and directly: the command may take it off the mesh, and it never acknowledges itself there.
  if (tally.waiting.includes(gateway.stoneId)) {
    throwIfCancelled(options.signal)
    tally.settle(
      [gateway.stoneId],
      verdictOnResult((await control.exchange(commandType, payload)).resultCode),
    )
  }
  return tally.all
}
