// What the differential test asks a stone: every command and state that we know, well-formed and not.
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { STATES } from '../../shared/protocol/states.ts'
import { le, setupHex } from '../support/raw-stone-client.js'

const stateHeader = (type, mode, id = 0) => `${le(type, 2)}${le(id, 2)}${le(mode, 1)}00`
const control = (name, payload) => `05${le(COMMANDS[name].type, 2)}${le(payload.length / 2, 2)}${payload}`
const meshCommand = (flags, ids, inner) => `00${flags}00${le(ids.length / 2, 1)}${ids}${inner}`

const NOON = le(1_750_075_200, 4)
const TX_POWER = `${stateHeader(STATES.txPower.type, 1)}04`
/** A twilight of 40%, every day from 20:00 to 23:00. */
const TWILIGHT = `01 28 00 7f 00${le(72_000, 4)} 00${le(82_800, 4)}`
/** An exact match on one address, reported by address. */
const FILTER = '01 00 ff 00 00 01 06 4e229b015cd3'
const TRACKED_DEVICE = '0100 02 00 00 00 aabbcc 0a00'
const MICROAPP = { valid: '0100', 'unknown protocol': '0900', 'unknown app': '0109' }
const ON_AND_OFF = { valid: '01', off: '00' }

/**
 * Payloads by command. Each command is also sent empty, and its `valid` payload a byte shorter and a byte
 * longer. A command that takes no payload needs no entry.
 */
const PAYLOADS = {
  getState: { valid: stateHeader(STATES.txPower.type, 0), 'unknown state': stateHeader(9999, 0) },
  setState: { valid: TX_POWER, 'unknown state': `${stateHeader(9999, 1)}00` },
  setIbeaconConfigId: {
    valid: '00 00000000 0000',
    scheduled: '01 ffffff7f 3c00',
    'unknown id': '02 00000000 0000',
  },
  switch: { valid: '64', off: '00', 'out of range': '70' },
  multiSwitch: { valid: '01 0164', 'another stone': '01 0900', 'id 0': '01 0000', 'no items': '00' },
  dimmer: { valid: '00', 'not allowed': '32' },
  relay: ON_AND_OFF,
  setTime: { zero: '00000000', valid: NOON, again: NOON },
  resetErrors: { valid: 'ffffffff' },
  meshCommand: {
    valid: meshCommand('02', '01', control('setState', TX_POWER)),
    'for another stone': meshCommand('02', '09', control('setState', TX_POWER)),
    unacknowledged: meshCommand('00', '09', control('setState', TX_POWER)),
    broadcast: meshCommand('01', '', control('resetErrors', 'ffffffff')),
    'time for others': meshCommand('01', '09', control('setTime', NOON)),
    'iBeacon for others': meshCommand('03', '09', control('setIbeaconConfigId', '00000000000000')),
    'not allowed in the mesh': meshCommand('01', '', control('getUptime', '')),
    'unknown kind': `01${meshCommand('01', '', control('resetErrors', 'ffffffff')).slice(2)}`,
  },
  setSunTimes: {
    'beyond a day': 'ffffff00 ffffff00',
    valid: '60540000 40190100',
    again: '60540000 50190100',
  },
  allowDimming: ON_AND_OFF,
  lockSwitch: ON_AND_OFF,
  uartMessage: { valid: '6869' },
  hubData: { 'reserved byte set': '0001 68' },
  addBehaviour: { valid: TWILIGHT, 'unknown type': '09' },
  replaceBehaviour: { valid: `01${TWILIGHT}`, 'index out of range': `ff${TWILIGHT}` },
  removeBehaviour: { valid: '01', 'not stored': '20', 'index out of range': 'ff' },
  getBehaviour: { valid: '00', 'not stored': '20', 'index out of range': 'ff' },
  registerTrackedDevice: { valid: TRACKED_DEVICE },
  trackedDeviceHeartbeat: { valid: '0100 02 aabbcc 05', 'unknown device': '0900 02 aabbcc 05' },
  getPowerSamples: {
    valid: '0200',
    ...Object.fromEntries([0, 1, 3, 4, 5].map((kind) => [`kind ${kind}`, `0${kind}00`])),
    'unknown kind': '0900',
    'index out of range': '0209',
  },
  getGpregret: { valid: '00', second: '01', 'index out of range': '09' },
  uploadMicroapp: { valid: '0100 0000 ffffffff' },
  validateMicroapp: MICROAPP,
  removeMicroapp: MICROAPP,
  enableMicroapp: MICROAPP,
  disableMicroapp: MICROAPP,
  messageMicroapp: { valid: '0100 68' },
  uploadFilter: {
    valid: `00 00 0000 0d00 0d00 ${FILTER}`,
    'unknown protocol': `09 00 0000 0d00 0d00 ${FILTER}`,
    'past its end': `00 00 0800 0d00 0d00 ${FILTER}`,
    'too large': `00 01 0000 0004 0d00 ${FILTER}`,
  },
  removeFilter: { valid: '00 00', 'not stored': '00 05', 'unknown protocol': '09 00' },
  commitFilters: {
    'wrong CRC': '00 0100 01020304',
    'unknown protocol': '09 0100 00000000',
    valid: '00 0100 00000000',
  },
}

/** These end the link or the run when they are accepted, whatever their payload. */
const FINAL = { reset: '', goToDfu: '', factoryReset: 'efbeadde', disconnect: '' }
/** So do these, when their payload is right. */
const REFUSED = {
  setup: { empty: '', short: setupHex(1).slice(2), 'id 0': setupHex(0), 'sphere 0': setupHex(1, 0) },
  factoryReset: { empty: '', 'wrong code': '01020304', long: 'efbeadde00' },
}
const UNKNOWN_COMMAND = 9999

function payloadsOf(name) {
  if (name in REFUSED) return REFUSED[name]
  if (name in FINAL) return {}
  if (COMMANDS[name].request.size === 0) return { valid: '', long: '00' }
  if (!(name in PAYLOADS)) throw new Error(`The differential test has no payloads for ${name}.`)
  const valid = PAYLOADS[name].valid?.replaceAll(' ', '')
  return { empty: '', ...PAYLOADS[name], ...(valid && { short: valid.slice(0, -2), long: `${valid}00` }) }
}

/** `ask(label, type, payloadHex)` resolves with the result's payload in hex, or null for a refusal. */
export async function askCommands(ask) {
  await ask('unknown command', UNKNOWN_COMMAND, '')
  for (const [name, { type }] of Object.entries(COMMANDS)) {
    for (const [variant, hex] of Object.entries(payloadsOf(name))) await ask(`${name} ${variant}`, type, hex)
  }
}

/** In this order none cuts off the next: the first three wait two seconds. */
export async function askFinalCommands(ask) {
  for (const [name, hex] of Object.entries(FINAL)) await ask(`${name} valid`, COMMANDS[name].type, hex)
}

/** Each write repeats the value that the stone gave, or zeros: the sweep of settings tries other values. */
export async function askStates(ask, { thorough }) {
  for (const [name, { type, layout }] of Object.entries(STATES)) {
    const get = (variant, mode, id) =>
      ask(`get ${name} ${variant}`, COMMANDS.getState.type, stateHeader(type, mode, id))
    const set = (variant, value, mode, id) =>
      ask(`set ${name} ${variant}`, COMMANDS.setState.type, stateHeader(type, mode, id) + value)

    const value = (await get('current', 0))?.slice(12) ?? '00'.repeat(Math.min(layout.size ?? 1, 16))
    await set('temporary', value, 0)
    if (!thorough) continue
    await set('stored', value, 1)
    await set('unknown mode', value, 9)
    await set('id 1', value, 0, 1)
    await set('empty', '', 0)
    await set('long', `${value}00`, 0)
    await get('again', 0)
    await get('stored', 1)
    await get('default', 2)
    await get('unknown mode', 9)
    await get('id 1', 0, 1)
  }
}

/** `hear(label)` notes the iBeacon that the stone sends a moment later. */
export async function askBeacon(ask, hear) {
  const command = (label, hex) => ask(`setIbeaconConfigId ${label}`, COMMANDS.setIbeaconConfigId.type, hex)
  await ask('second major', COMMANDS.setState.type, `${stateHeader(STATES.ibeaconMajor.type, 1, 1)}3412`)
  await hear('first iBeacon')
  await command('second now', '01 00000000 0000')
  await hear('second iBeacon')
  await command('first when due', '00 01000000 0000')
  await hear('first iBeacon by schedule')
  await command('second alone when due', '01 01000000 0000')
  await hear('iBeacon with only a second entry')
  for (const id of [0, 1]) {
    await ask(`schedule ${id}`, COMMANDS.getState.type, stateHeader(STATES.ibeaconConfigId.type, 0, id))
  }
}

/** The mesh's counter after one more boot. */
export const askSequenceNumber = (ask) =>
  ask(
    'get meshSequenceNumber after a restart',
    COMMANDS.getState.type,
    stateHeader(STATES.meshSequenceNumber.type, 0),
  )
