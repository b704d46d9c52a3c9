import { expect, test } from 'vitest'
import { checkListening } from '../../src-main/features/support/listening.ts'
import { adapterOff } from '../../src-main/radio/noble/problems.ts'
import { Emitter } from '../../src-main/support/emitter.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'

test.each([
  ['counts each device once', { ids: ['a', 'b', 'a'] }, 'ok', 'Heard 2 Bluetooth devices in 3 s.'],
  ['warns of an adapter that hears nothing', {}, 'warning', 'Heard 0 Bluetooth devices in 3 s.'],
  ['fails one that breaks meanwhile', { ids: ['a'], problem: adapterOff() }, 'failed', adapterOff().message],
  ['skips one that did not start', { state: 'unavailable' }, 'skipped', 'Listening needs a working adapter.'],
])('the listening check %s', async (_, { ids = [], state = 'ready', problem }, status, message) => {
  const [clock, packets] = [new VirtualClock(), new Emitter()]
  const radio = {
    status: { state, simulated: false },
    scan: (listener) => packets.on(listener),
    ready: () => (problem ? Promise.reject(problem) : Promise.resolve()),
  }
  const check = checkListening(radio, clock)
  packets.emit(ids.map((id) => ({ id })))
  await clock.advance(3000)
  expect(await check).toMatchObject({ check: 'listening', status, message })
  expect(packets.listenerCount).toBe(0)
})
