// Answers of the released firmware 5.7.0 in the emulator, where test/firmware/differential.test.js asks for them.
import { expect, test } from 'vitest'
import { le, rig, setUpRig } from '../support/raw-stone-client.js'

const [CURRENT, STORED, DEFAULT] = [0, 1, 2]
const [WRONG_PAYLOAD_LENGTH, WRONG_PARAMETER, INVALID_MESSAGE] = [32, 33, 34]
const [NOT_AVAILABLE, NOT_IMPLEMENTED, EVENT_UNHANDLED] = [64, 65, 112]
const SET_IBEACON_CONFIG_ID = 6

test('the mesh stores its counters in normal mode, and takes a block of numbers at each boot', async () => {
  const { connect, powerCycle } = setUpRig({ states: { resetCounter: 1 } })
  expect(await connect().get(151, { mode: STORED })).toMatch(/^0000000000.{6}$/)
  await powerCycle()
  const client = connect()
  expect(await client.get(152)).toBe(le(2 * 8192, 4))
  expect(await client.get(152, { mode: DEFAULT })).toBe(NOT_IMPLEMENTED)
  expect(await rig().connect().get(152)).toBe(NOT_IMPLEMENTED)
})

test('the empty microapp slot fails its checksum in normal mode, and is not looked at in setup mode', async () => {
  const [normal, setup] = [setUpRig().connect(), rig().connect()]
  expect(await normal.get(155)).toBe('000000000400ffff00000000')
  expect(await normal.get(155, { id: 1 })).toBe('000000000000ffff00000000')
  expect(await setup.get(155)).toBe('000000000000ffff00000000')
  expect(await setup.code(90)).toBe(EVENT_UNHANDLED)
})

test('a refused state brings the buffer along, and a second read gives uninitialised memory', async () => {
  const client = setUpRig().connect()
  async function read(type, id, mode) {
    const { code, payload } = await client.send(2, `${le(type, 2)}${le(id, 2)}${le(mode, 1)}00`)
    return [code, payload.length / 2]
  }
  expect(await read(11, 1, CURRENT)).toEqual([WRONG_PARAMETER, 293])
  expect(await read(160, 0, STORED)).toEqual([NOT_AVAILABLE, 38])
  expect(await read(160, 0, CURRENT)).toEqual([NOT_AVAILABLE, 293])
  expect(await read(160, 0, CURRENT)).toEqual([0, 38])
})

test.each([
  ['getSwitchHistory with a payload', setUpRig, 82, '00', WRONG_PAYLOAD_LENGTH],
  ['getUptime with a payload', setUpRig, 80, '00', 0],
  ['a short removeFilter in setup mode', rig, 111, '00', WRONG_PAYLOAD_LENGTH],
  ['an empty uploadFilter', setUpRig, 110, '', INVALID_MESSAGE],
  ['cleanFlash', setUpRig, 100, '', 0],
  ['a broadcast in setup mode', rig, 33, '00010000 05 2000 0400 ffffffff', 0],
  ['setIbeaconConfigId in setup mode', rig, SET_IBEACON_CONFIG_ID, '00 00000000 0000', EVENT_UNHANDLED],
  ['a third iBeacon', setUpRig, SET_IBEACON_CONFIG_ID, '02 00000000 0000', WRONG_PARAMETER],
])('%s', async (_, start, type, payload, code) => {
  expect(await start().connect().code(type, payload)).toBe(code)
})

async function twoBeacons() {
  const { connect, listen, stone, powerCycle } = setUpRig({ timeSet: true })
  const client = connect()
  await client.set(6, '3412', { id: 1 })
  /** The majors that it sends in that time, without repeats. */
  async function majors(durationMs) {
    const beacons = (await listen(durationMs)).filter(({ address }) => address !== stone.mac)
    return beacons.map(({ data }) => data.slice(-10, -6)).filter((major, i, all) => major !== all[i - 1])
  }
  const schedule = (id, timestamp, seconds) =>
    client.code(SET_IBEACON_CONFIG_ID, le(id, 1) + le(timestamp, 4) + le(seconds, 2))
  return { client, majors, schedule, powerCycle }
}

test('the iBeacon changes at once or when due, and a second entry counts only beside a first', async () => {
  const { client, majors, schedule } = await twoBeacons()
  await schedule(1, 0, 0)
  expect(await majors(1000)).toEqual(['1234'])
  await schedule(0, 1, 0)
  expect(await majors(3000)).toEqual(['1234', '0102'])
  await schedule(1, 1, 0)
  expect(await majors(3000)).toEqual(['0102'])
  expect([await client.get(154), await client.get(154, { id: 1 })]).toEqual(['000000000000', '010000000000'])
})

test('two iBeacons go on taking turns after a restart (cs_MeshAdvertiser.cpp)', async () => {
  const { majors, schedule, powerCycle } = await twoBeacons()
  await schedule(0, 0, 4)
  await schedule(1, 2, 4)
  await powerCycle()
  expect(await majors(7000)).toEqual(['0102', '1234', '0102', '1234'])
})
