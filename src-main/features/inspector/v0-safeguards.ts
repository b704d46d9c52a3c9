/** What a composed command or mesh message for firmware 0.4 may not do. Commands are judged by their bytes. */
import { UNGUARDED_DIMMING_WARNING } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { requireConfirmation } from '../../../shared/api/settings.ts'
import type { MeshRequest } from '../../../shared/api/v0-panels.ts'
import { parseMac } from '../../../shared/identity.ts'
import type { Packet } from '../../../shared/protocol/command-fields.ts'
import { COMMANDS } from '../../../shared/protocol/commands.ts'
import { OP_CODES } from '../../../shared/protocol/legacy/stream-packet.ts'
import { V0_COMMANDS, V0_RESET_CODES } from '../../../shared/protocol/legacy/v0-commands.ts'
import { encodeV0Config } from '../../../shared/protocol/legacy/v0-config.ts'
import type { V0ConfigName } from '../../../shared/protocol/legacy/v0-config.ts'
import { flatScheduleEntry, toV0Packet } from '../../../shared/protocol/legacy/v0-console.ts'
import type { MeshAddress, MeshMessage } from '../../../shared/protocol/legacy/v0-mesh.ts'
import { findSetting } from '../config/table.ts'
import { V0_TABLE } from '../config/v0-table.ts'
import { parseValue } from '../config/values.ts'
import { CONSEQUENCES, unconfirmed } from './safeguards.ts'

const DFU = CONSEQUENCES[COMMANDS.goToDfu.type]!

function consequenceOfEntry(payload: Uint8Array): string | null {
  // The firmware refuses one that is too short.
  if (payload.length < flatScheduleEntry.size!) return null
  const { type, value } = flatScheduleEntry.decode(payload)
  if (type >> 4 !== 0)
    return 'The firmware misreads every scheduled action but PWM, and then runs it over and over.'
  return value > 0 ? UNGUARDED_DIMMING_WARNING : null
}

function consequenceOf({ type, payload }: Packet): string | null {
  switch (type) {
    case V0_COMMANDS.switch.type:
    case V0_COMMANDS.pwm.type:
      return payload[0] ? UNGUARDED_DIMMING_WARNING : null
    case V0_COMMANDS.goToDfu.type:
      return DFU
    case V0_COMMANDS.reset.type:
      return payload[0] === V0_RESET_CODES.restart ? null : `This code may start the bootloader. ${DFU}`
    case V0_COMMANDS.factoryReset.type:
      return CONSEQUENCES[COMMANDS.factoryReset.type]!
    case V0_COMMANDS.validateSetup.type:
      return 'This ends setup mode, with keys and an id that no site may have a record of.'
    case V0_COMMANDS.scheduleEntry.type:
      return consequenceOfEntry(payload)
    default:
      return null
  }
}

export function guardV0Command(packet: Packet, confirmed = false, reach = ''): void {
  const consequence = consequenceOf(packet)
  if (consequence && !confirmed) throw unconfirmed(consequence + reach)
}

/** Even at 100% the load goes through the dimmer. */
export function guardDimming(percent: number, confirmed = false): void {
  if (percent > 0 && !confirmed) throw unconfirmed(UNGUARDED_DIMMING_WARNING)
}

/** For a command of protocol 5, in which switching to 100 takes the relay. */
export function guardTranslated({ type, payload: [value = 0] }: Packet, confirmed = false): void {
  const dims = type === COMMANDS.dimmer.type || (type === COMMANDS.switch.type && value < 100)
  if (dims) guardDimming(value, confirmed)
}

function parseTarget(text: string): MeshAddress {
  const mac = parseMac(text)
  if (mac) return { mac }
  if (text.trim().toLowerCase() === 'all') return { stoneId: 0 }
  if (/^\s*\d+\s*$/.test(text) && Number(text) >= 1 && Number(text) <= 0xffff)
    return { stoneId: Number(text) }
  throw new StudioError(
    'INVALID_INPUT',
    'That is no mesh target.',
    'Give "all", a stone id or a MAC address.',
  )
}

/** This mesh acknowledges nothing, so changes that the site's records would have to follow are refused. */
export function toMeshMessage(request: MeshRequest, confirmed = false): MeshMessage {
  const address = parseTarget(request.to)
  if ('command' in request) {
    const packet = toV0Packet(request.command)
    if (packet.type === V0_COMMANDS.factoryReset.type) {
      const cause = "A factory reset does not go through this mesh: the site's records would not follow."
      throw new StudioError('INVALID_INPUT', cause, 'Connect to each stone, and reset it.')
    }
    const toAll = 'stoneId' in address && address.stoneId === 0
    guardV0Command(packet, confirmed, toAll ? ' This one goes to EVERY stone of the mesh, of any site.' : '')
    return { address, kind: 'command', body: { ...packet, opCode: 0 } }
  }

  const setting = findSetting(V0_TABLE, request.setting)
  if (setting.role === 'identity' || setting.role === 'calibration') {
    const cause = `${setting.name} is part of one stone's ${setting.role}, and does not go through the mesh.`
    throw new StudioError(
      'INVALID_INPUT',
      cause,
      'Change it in the settings on its page, or with "config set".',
    )
  }
  const payload = encodeV0Config(setting.name as V0ConfigName, parseValue(setting, request.value))
  requireConfirmation([setting], confirmed)
  return { address, kind: 'config', body: { type: setting.type, opCode: OP_CODES.write, payload } }
}
