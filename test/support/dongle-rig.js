/** A simulated site with a bare program at the other end of its dongle: frames out, messages in. */
import { expect, onTestFinished } from 'vitest'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { encodeControl } from '../../shared/protocol/control.ts'
import { resultName } from '../../shared/protocol/result-codes.ts'
import { Deframer } from '../../shared/protocol/uart/deframer.ts'
import { encodeFrame } from '../../shared/protocol/uart/framing.ts'
import { decodeFromStone, TO_STONE } from '../../shared/protocol/uart/messages.ts'
import { SimulatedSite } from '../../src-main/simulator/site.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { bytes, identity } from './raw-stone-client.js'

export const DONGLE_ID = 255

export function controlPacketOf(name, request) {
  const { type, request: layout } = COMMANDS[name]
  return encodeControl(type, request instanceof Uint8Array ? request : layout.encode(request))
}

/** The stones get the ids from 1 up. */
export async function dongleRig({ stones = [], dongle = {}, ...options } = {}) {
  const clock = new VirtualClock()
  const specs = stones.map((spec, index) => ({ setup: identity(index + 1), ...spec }))
  const site = new SimulatedSite({
    clock,
    ...options,
    stones: [...specs, { dongle: true, setup: identity(DONGLE_ID), ...dongle }],
  })
  onTestFinished(() => {
    site.close()
    expect(clock.pendingTimers).toBe(0)
  })
  const inbox = []
  const deframer = new Deframer({ onMessage: (...raw) => inbox.push(decodeFromStone(...raw)) })
  async function open() {
    const opened = await site.dongle.serialPort.open()
    opened.onData((chunk) => deframer.push(chunk))
    return opened
  }
  let line = await open()

  /** Time passes at no cost while nobody listens. */
  async function leave(durationMs) {
    await line.close()
    await clock.advance(durationMs)
    line = await open()
  }

  /** The messages of the next while. */
  async function listen(durationMs) {
    await clock.advance(durationMs)
    return inbox.splice(0)
  }
  function exchange(wire, durationMs = 5) {
    inbox.length = 0
    line.write(wire)
    return listen(durationMs)
  }
  const send = (name, value = {}, durationMs, cipher) =>
    exchange(encodeFrame(TO_STONE[name].type, TO_STONE[name].layout.encode(value), cipher), durationMs)
  const command = (name, request, durationMs, cipher) =>
    exchange(encodeFrame(TO_STONE.control.type, controlPacketOf(name, request), cipher), durationMs)
  async function result(name, request) {
    return valuesOf(await command(name, request), 'controlResult')[0]
  }
  return {
    clock,
    site,
    line,
    deframer,
    leave,
    listen,
    exchange,
    send,
    command,
    code: async (name, request) => resultName((await result(name, request)).resultCode),
    async ask(name, request) {
      const { resultCode, data } = await result(name, request)
      expect(resultName(resultCode)).toBe('SUCCESS')
      return COMMANDS[name].result.decode(bytes(data))
    },
  }
}

export const valuesOf = (messages, name) =>
  messages.filter((one) => one.name === name).map(({ value }) => value)
