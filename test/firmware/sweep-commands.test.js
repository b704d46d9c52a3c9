import { test } from 'vitest'
import { hasCode } from '../../shared/api/errors.ts'
import { toHex } from '../../shared/bytes.ts'
import { toPacket } from '../../shared/protocol/command-fields.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { encodeControl } from '../../shared/protocol/control.ts'
import { FACTORY_RESET_CODE, meshCommand, stateValue } from '../../shared/protocol/payloads.ts'
import { isUnreliable, SET_MODES, STATES } from '../../shared/protocol/states.ts'
import { VERSIONS } from './releases.js'
import { fatalAmong, SweptStone } from './sweep-stone.js'
import { exercise } from './sweep-values.js'

/** These are meant to end the link. DFU mode needs a bootloader, so the tests of updates enter it. */
const ENDING = ['reset', 'goToDfu', 'disconnect']
const FILLS = [0x00, 0x01, 0xff]
const SHORT_BYTES = 12
const LONG_BYTES = 200

const filled = (size, fill) => new Uint8Array(size).fill(fill)
const raw = (name, payload, about = name) => ({ about, type: COMMANDS[name].type, hex: toHex(payload) })

/** Every field at its least, at 1 and at its greatest; nothing; and too much. */
function commandsWith(fill) {
  return Object.entries(COMMANDS)
    .filter(([name]) => !ENDING.includes(name))
    .flatMap(([name, { type, request }]) => {
      const payload = filled(request.size ?? SHORT_BYTES, fill)
      const toAll = { broadcast: true, acked: false, timeoutOrTransmissions: 1, stoneIds: [] }
      const wrapped = meshCommand.encode({ ...toAll, innerHex: toHex(encodeControl(type, payload)) })
      const other = {
        0x00: raw(name, filled(0, 0)),
        0x01: raw('meshCommand', wrapped, `${name} through the mesh`),
        0xff: raw(name, filled(LONG_BYTES, fill)),
      }
      return [raw(name, payload), other[fill]]
    })
}

/** The console is not bound to the ranges of the table of settings. */
function writesWith(fill) {
  return Object.entries(STATES)
    .filter(([, { write }]) => write !== 'nobody')
    .map(([name, { type, layout }]) => {
      const value = filled(layout.size ?? 32, fill)
      const request = { stateType: type, id: 0, persistenceMode: SET_MODES.stored, value }
      return raw('setState', stateValue.encode(request), `set ${name}`)
    })
}

const READS = Object.entries(STATES)
  .filter(([name]) => isUnreliable(name))
  .map(([name, { type }]) => raw('getState', Uint8Array.of(type, 0, 0, 0, 0, 0), `get ${name}`))

const STONES = [...VERSIONS.map((version) => [version, 'plug']), [VERSIONS.at(-1), 'dongle']]

test.concurrent.for(STONES)(
  'no console command stops firmware %s on a %s',
  async ([version, board], context) => {
    const { expect } = context
    const stone = new SweptStone(version, board, context.onTestFinished)
    let answered = 0

    async function send(commands) {
      for (const command of commands) {
        const { type, payload } = toPacket(command)
        try {
          await stone.session.control.exchange(type, payload)
          answered++
        } catch (error) {
          // It was refused before it was sent, or the stone only hung up.
          if (!hasCode(error, 'INVALID_INPUT', 'INVALID_LENGTH', 'DISCONNECTED')) throw error
          await stone.proveAlive()
        }
      }
      await stone.reboot()
      if (board === 'plug') await exercise(stone)
    }

    const fatal = []
    for (const commands of [READS, ...FILLS.map(commandsWith), ...FILLS.map(writesWith)])
      fatal.push(...(await fatalAmong(stone, commands, send)))
    expect(fatal).toEqual([])
    expect(answered).toBeGreaterThan(400)

    // The commands that end the link meet a stone whose flash is at rest.
    await stone.renew()
    await stone.session.control.send('disconnect').catch((error) => expect(error.code).toBe('DISCONNECTED'))
    await stone.connect()
    await stone.restartBy(() => stone.session.control.send('reset'))
    await stone.proveAlive()
    await stone.session.control.send('factoryReset', { code: FACTORY_RESET_CODE })
    const mode = () => stone.connect().then(() => stone.session.mode, String)
    await expect.poll(mode).toBe('setup')
  },
)
