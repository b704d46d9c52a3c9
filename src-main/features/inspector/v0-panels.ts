import { StudioError } from '../../../shared/api/errors.ts'
import type { ConsoleCommand, ConsoleResult } from '../../../shared/api/inspection.ts'
import type {
  MeshRequest,
  Output,
  OutputResult,
  Schedule,
  ScheduleInput,
  StateLine,
} from '../../../shared/api/v0-panels.ts'
import { toHex } from '../../../shared/bytes.ts'
import { parseMac } from '../../../shared/identity.ts'
import { describeSwitchState } from '../../../shared/protocol/diagnostics.ts'
import {
  describeV0ReturnCode,
  percentToPwm,
  V0_COMMANDS,
} from '../../../shared/protocol/legacy/v0-commands.ts'
import { toV0Packet } from '../../../shared/protocol/legacy/v0-console.ts'
import type { ScanResult, ScheduleEntry, TrackedDevice } from '../../../shared/protocol/legacy/v0-lists.ts'
import { entryOfType } from '../../../shared/protocol/legacy/v0-writes.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import { formatStoneTime } from '../../../shared/stone-time.ts'
import { toScheduleEntry } from '../../../shared/v0-schedule.ts'
import { SETTLE_MS } from '../../ble/legacy/connection.ts'
import { V0Refusal } from '../../ble/legacy/v0-channel.ts'
import type { V0Connection } from '../../ble/legacy/v0-connection.ts'
import { KEY_SIZE } from '../../crypto/keys.ts'
import type { StoneSession } from '../../stone/session.ts'
import { sleep } from '../../support/clock.ts'
import type { Host } from '../context.ts'
import { guardDimming, guardV0Command, toMeshMessage } from './v0-safeguards.ts'
import { readStates } from './v0-states.ts'
import type { V0Lines } from './v0-lines.ts'

/** Keeps the site's records true around a factory reset. */
type Resetting = <Result extends { resultCode: number }>(
  deviceId: string,
  stone: StoneSession,
  send: () => Promise<Result>,
) => Promise<Result>

function checkedMac(text: string): string {
  const mac = parseMac(text)
  if (mac) return mac
  throw new StudioError('INVALID_INPUT', 'That is no MAC address.', 'Write it as in c4:7f:51:00:12:ab.')
}

async function withClock(stone: V0Connection, entries: ScheduleEntry[]): Promise<Schedule> {
  return { entries, localTimestamp: await stone.readState('time') }
}

/** What only firmware 0.4 can do. Any other stone is refused with PROTOCOL_NOT_SUPPORTED. */
export class V0Panels {
  constructor(
    readonly lines: V0Lines,
    private readonly host: Host,
    private readonly resetting: Resetting,
  ) {}

  trackedDevices(deviceId: string): Promise<TrackedDevice[]> {
    return this.lines.visit(deviceId, (stone) => stone.readState('trackedDevices'))
  }

  /** The tracker switches with the dimmer, which it turns fully on. */
  async track(
    deviceId: string,
    mac: string,
    rssiThreshold: number,
    confirmed?: boolean,
  ): Promise<TrackedDevice[]> {
    const device = { mac: checkedMac(mac), rssiThreshold }
    guardDimming(100, confirmed)
    return this.lines.visit(deviceId, (stone) => stone.trackDevice(device))
  }

  async untrack(deviceId: string, given: string): Promise<TrackedDevice[]> {
    const mac = checkedMac(given)
    return this.lines.visit(deviceId, async (stone) => {
      const known = await stone.readState('trackedDevices')
      if (known.some((device) => device.mac === mac)) return stone.untrackDevice(mac)
      throw new StudioError('NOT_FOUND', `The stone does not track ${mac}.`, 'Read its list again.')
    })
  }

  /** The strongest first. */
  async scan(deviceId: string, seconds: number): Promise<ScanResult[]> {
    const found = await this.lines.visit(deviceId, (stone) => stone.scanDevices(seconds * 1000))
    return found.toSorted((a, b) => b.rssi - a.rssi)
  }

  schedule(deviceId: string): Promise<Schedule> {
    return this.lines.visit(deviceId, async (stone) => withClock(stone, await stone.readState('schedule')))
  }

  /** Adds an entry, or replaces the one with its id. */
  async setScheduleEntry(deviceId: string, input: ScheduleInput, confirmed?: boolean): Promise<Schedule> {
    const entry = toScheduleEntry(input)
    guardDimming(input.percent, confirmed)
    return this.lines.visit(deviceId, async (stone) => {
      const { entries, localTimestamp } = await withClock(stone, await stone.readState('schedule'))
      if (entry.nextTimestamp <= localTimestamp) {
        const cause = `That time is past: the stone's clock reads ${formatStoneTime(localTimestamp)}.`
        throw new StudioError('INVALID_INPUT', cause, 'Give a later time, or set its clock.')
      }
      let id = input.id ?? 1
      while (input.id === undefined && entries.some((known) => known.id === id)) id++
      const overrideMask = entries.find((known) => known.id === id)?.overrideMask ?? 0
      return withClock(stone, await stone.setScheduleEntry({ ...entry, id, overrideMask }))
    })
  }

  removeScheduleEntry(deviceId: string, id: number): Promise<Schedule> {
    return this.lines.visit(deviceId, async (stone) => {
      const known = await stone.readState('schedule')
      if (known.some((entry) => entry.id === id)) return withClock(stone, await stone.removeScheduleEntry(id))
      throw new StudioError('NOT_FOUND', `The schedule has no entry ${id}.`, 'Read it again.')
    })
  }

  states(deviceId: string): Promise<StateLine[]> {
    return this.lines.visit(deviceId, readStates)
  }

  clearResetCounter(deviceId: string): Promise<void> {
    return this.lines.visit(deviceId, (stone) => stone.clearResetCounter())
  }

  /** Moves the relay or the dimmer alone, and reads both back. */
  async setOutput(deviceId: string, output: Output, confirmed?: boolean): Promise<OutputResult> {
    if ('percent' in output) guardDimming(output.percent, confirmed)
    return this.lines.visit(deviceId, async (stone) => {
      const isRelay = 'relay' in output
      const written = isRelay ? Number(output.relay) : percentToPwm(output.percent, output.scale)
      if (isRelay) await stone.command('relay', { on: output.relay })
      else await stone.writePwm(output.percent, output.scale)
      await sleep(stone.control.clock, SETTLE_MS)
      const state = await stone.readState('switchState')
      // What the state makes of a value on the scale to 255 depends on the device, so only off and on are compared.
      const took = isRelay
        ? state.relay === output.relay
        : output.scale === 100
          ? state.dimmer === written
          : state.dimmer > 0 === written > 0
      if (took) return { written, state }
      const cause = `The stone did not take that. Its switch reads: ${describeSwitchState(state)}.`
      throw new StudioError(
        'NOT_APPLIED',
        cause,
        `Check that its board has a ${isRelay ? 'relay' : 'dimmer'}.`,
      )
    })
  }

  /** Sends one of its own control commands, once. A refusal is a result like any other. */
  async send(deviceId: string, command: ConsoleCommand, confirmed?: boolean): Promise<ConsoleResult> {
    const packet = toV0Packet(command)
    guardV0Command(packet, confirmed)
    const { type, payload } = packet
    const { returnCode } = await this.lines.visit(deviceId, (stone) => {
      const send = (): Promise<{ returnCode: number; resultCode: number }> =>
        stone.rawCommand(type, payload).then(
          () => ({ returnCode: 0, resultCode: RESULT_CODES.SUCCESS }),
          (error: unknown) => {
            if (error instanceof V0Refusal) return error
            throw error
          },
        )
      return type === V0_COMMANDS.factoryReset.type ? this.resetting(deviceId, stone, send) : send()
    })
    return {
      type,
      name: entryOfType(V0_COMMANDS, type)[0] ?? null,
      requestHex: payload.length < KEY_SIZE ? toHex(payload) : null,
      resultCode: returnCode,
      resultName: describeV0ReturnCode(returnCode).name,
      success: returnCode === 0,
      resultHex: '',
      decoded: null,
      note: null,
      simulated: this.host.isSimulated(deviceId),
    }
  }

  /** Success means that this stone took the message: the mesh acknowledges nothing. */
  async sendMesh(deviceId: string, request: MeshRequest, confirmed?: boolean): Promise<void> {
    const message = toMeshMessage(request, confirmed)
    await this.lines.visit(deviceId, (stone) => stone.sendMesh(message))
  }
}
