import { describe, expect, test } from 'vitest'
import { SIMULATED_ADAPTER_ADDRESS } from '../../src-main/radio/radio.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { applyCtr, decryptSessionData } from '../../src-main/crypto/session.ts'
import { bytes, hex, identity, rig, setupHex, setupUuid } from '../support/raw-stone-client.js'

/** A radio that has heard every stone, and has stopped scanning. */
async function radioRig(stones = 1, options = {}) {
  const parts = rig(stones)
  const { clock, site, stone } = parts
  const radio = new SimulatedRadio(site, { clock, ...options })
  const heard = []
  const stop = radio.scan((batch) => heard.push(...batch))
  await clock.advance(550)
  stop()
  const open = (id = stone.mac, settings) => radio.connect(id, { timeoutMs: 3000, ...settings })
  /** The outcome, as a value or an error code, and the virtual time that it took. */
  async function timed(work) {
    const start = clock.now()
    const outcome = await clock.run(work.catch((error) => error.code))
    return [outcome, clock.now() - start]
  }
  return { ...parts, radio, heard, open, timed }
}

/** Returns a function that encrypts a command for this link to a new stone. */
async function startSession(link) {
  const key = await link.read(setupUuid('03'))
  const { sessionNonce, validationKey } = decryptSessionData(await link.read(setupUuid('0e')), key)
  return (command) => {
    const content = Buffer.concat([validationKey, bytes(command)])
    const padded = Buffer.concat([content], Math.ceil(content.length / 16) * 16)
    return Buffer.concat([bytes('01020364'), applyCtr(padded, key, bytes('010203'), sessionNonce)])
  }
}

describe('scanning', () => {
  test('gives each kind of packet as the port spells it', async () => {
    const { heard, site } = await radioRig([{ setup: identity(1) }, { mode: 'dfu' }])
    const [normal, dfu] = site.stones.map(({ mac }) => heard.find(({ address }) => address === mac))
    expect(normal).toMatchObject({ id: normal.address, localName: 'CRWN', manufacturerData: null })
    expect(normal.serviceData.map(({ uuid, data }) => [uuid, data.length])).toEqual([['c001', 18]])
    expect(dfu).toMatchObject({ localName: 'DfuTarg', serviceUuids: ['fe59'], serviceData: [] })
    expect(hex(heard.find((packet) => packet.manufacturerData).manufacturerData)).toMatch(/^4c000215/)
  })

  test('gives each listener a packet of its own, and stops with the last', async () => {
    const { radio, clock } = await radioRig()
    const formats = []
    const stops = [
      radio.scan(([{ serviceData }]) => serviceData[0].data.fill(0)),
      radio.scan(([{ serviceData }]) => formats.push(serviceData[0].data[0])),
    ]
    await clock.advance(350)
    expect(formats).toEqual([6, 6, 6])
    for (const stop of stops) stop()
    expect(clock.pendingTimers).toBe(0)
  })

  test('hides addresses behind ids that last from one radio to the next', async () => {
    const [first, second] = [
      await radioRig(1, { hideAddresses: true }),
      await radioRig(1, { hideAddresses: true }),
    ]
    const { id, address } = first.heard[0]
    expect([address, id]).toEqual([null, second.heard[0].id])
    expect(id).toMatch(/^[0-9a-f]{32}$/)
    expect((await first.timed(first.open(first.stone.mac)))[0]).toBe('CONNECTION_FAILED')
    expect((await first.clock.run(first.open(id))).id).toBe(id)
  })
})

describe('connecting', () => {
  test('opens one link at a time, discovers side by side, and stops at its limit', async () => {
    const { site, open, clock } = await radioRig(3, { maxLinks: 2 })
    const start = clock.now()
    const attempts = site.stones.map(({ mac }) =>
      open(mac).then(
        () => clock.now() - start,
        (error) => error.code,
      ),
    )
    expect(await clock.run(Promise.all(attempts))).toEqual([380, 460, 'CONNECTION_FAILED'])
  })

  test('keeps trying until its deadline, which counts from its turn', async () => {
    const { site, open, clock, timed } = await radioRig(2)
    for (const stone of site.stones) stone.powerOff()
    clock.after(4000, () => site.stones[1].powerOn())
    const [dead, late] = site.stones.map(({ mac }) => open(mac))
    expect(await timed(dead)).toEqual(['CONNECTION_FAILED', 3000])
    expect((await clock.run(late)).id).toBe(site.stones[1].mac)
  })

  test('gives up on a stone that hangs, and frees it', async () => {
    const { stone, open, timed } = await radioRig()
    stone.hang(60_000)
    expect(await timed(open())).toEqual(['CONNECTION_FAILED', 3000])
    expect(stone.connected).toBe(false)
  })

  test.each([0, 40, 200])('can be cancelled after %i ms', async (ms) => {
    const { stone, open, clock, timed } = await radioRig()
    const controller = new AbortController()
    if (ms === 0) controller.abort()
    else clock.after(ms, () => controller.abort())
    expect(await timed(open(stone.mac, { signal: controller.signal }))).toEqual(['CANCELLED', ms])
    expect([stone.connected, clock.pendingTimers]).toEqual([false, 0])
  })

  test('an open link outlives its deadline and its signal', async () => {
    const { stone, open, clock } = await radioRig()
    const controller = new AbortController()
    const link = await clock.run(open(stone.mac, { signal: controller.signal }))
    controller.abort()
    await clock.advance(5000)
    expect(hex(await clock.run(link.read('2a26')))).toBe(hex('5.7.0'))
  })
})

describe('a link', () => {
  async function linkRig() {
    const parts = await radioRig()
    const link = await parts.clock.run(parts.open())
    return { ...parts, link, encrypt: await parts.clock.run(startSession(link)) }
  }

  test('takes a round trip for each request, four for the setup write, and notifies before it resolves', async () => {
    const { link, encrypt, timed, clock, stone } = await linkRig()
    const counters = []
    expect((await timed(link.read('2a26')))[1]).toBe(30)
    expect((await timed(link.subscribe(setupUuid('0d'), (part) => counters.push(part[0]))))[1]).toBe(60)
    const write = link.write(setupUuid('0c'), encrypt(`05 0000 9600 ${setupHex(3)}`))
    expect(await timed(write.then(() => [...counters]))).toEqual([[0, 255], 120])
    // The reboot is silent, so it takes the supervision timeout to notice.
    expect(await timed(link.closed.then(({ code }) => code))).toEqual(['DISCONNECTED', 2135])
    await clock.advance(1)
    expect([counters, stone.mode]).toEqual([[0, 255, 0, 255], 'normal'])
  })

  test('runs operations one at a time, in order', async () => {
    const { link, clock } = await linkRig()
    const start = clock.now()
    const reads = ['2a27', '2a26'].map((uuid) =>
      link.read(uuid).then((value) => [value.length, clock.now() - start]),
    )
    expect(await clock.run(Promise.all(reads))).toEqual([
      [33, 30],
      [5, 60],
    ])
  })

  test('acknowledges a write that makes the stone hang up', async () => {
    const { link, timed } = await linkRig()
    expect(await timed(link.write(setupUuid('0c'), new Uint8Array(20)))).toEqual([undefined, 30])
    expect((await link.closed).code).toBe('DISCONNECTED')
  })

  test('closes when an operation times out, and fails those behind it', async () => {
    const { link, stone, timed } = await linkRig()
    stone.hang(60_000)
    const reads = [link.read('2a26'), link.read('2a27')].map((read) => read.catch((error) => error.code))
    expect(await timed(Promise.all(reads))).toEqual([['TIMEOUT', 'TIMEOUT'], 8000])
    expect([(await link.closed).code, stone.connected]).toEqual(['TIMEOUT', false])
  })

  test('fails an operation when the link is lost', async () => {
    const { link, stone, timed } = await linkRig()
    stone.dropLink()
    expect(await timed(link.read('2a26'))).toEqual(['DISCONNECTED', 1000])
  })

  test('refuses what the characteristic does not offer, and stays open', async () => {
    const { link, timed, stone } = await linkRig()
    for (const work of [link.read('2a00'), link.read(setupUuid('0c')), link.subscribe('2a26', () => {})]) {
      await expect(work).rejects.toMatchObject({ code: 'CHARACTERISTIC_DOES_NOT_EXIST' })
    }
    expect((await timed(link.write(setupUuid('0c'), new Uint8Array(513))))[0]).toBe('INVALID_INPUT')
    expect(stone.connected).toBe(true)
  })

  test('can be disconnected twice', async () => {
    const { link, clock } = await linkRig()
    await link.disconnect()
    await link.disconnect()
    await expect(link.read('2a26')).rejects.toMatchObject({ code: 'DISCONNECTED' })
    expect(clock.pendingTimers).toBe(0)
  })
})

describe('the radio', () => {
  test('is idle until used, and says that it is simulated', async () => {
    const { site, clock } = rig()
    const radio = new SimulatedRadio(site, { clock })
    const states = [radio.status.state]
    radio.onStatus(({ state }) => states.push(state))
    await radio.ready()
    expect(radio.status).toMatchObject({ simulated: true, adapterAddress: SIMULATED_ADAPTER_ADDRESS })
    await radio.close()
    await radio.close()
    expect(states).toEqual(['idle', 'ready', 'closed'])
    await expect(radio.ready()).rejects.toMatchObject({ code: 'RADIO_UNAVAILABLE' })
  })

  test('ends links, attempts and scans when it closes, and leaves the site to the next', async () => {
    const { radio, site, open, clock, stone } = await radioRig(3)
    const link = await clock.run(open())
    radio.scan(() => {})
    const attempts = site.stones.slice(1).map(({ mac }) => open(mac).catch((error) => error.code))
    await radio.close()
    expect(await Promise.all(attempts)).toEqual(['RADIO_UNAVAILABLE', 'RADIO_UNAVAILABLE'])
    expect([(await link.closed).code, clock.pendingTimers]).toEqual(['DISCONNECTED', 0])

    const next = new SimulatedRadio(site, { clock })
    next.scan(() => {})
    await clock.advance(150)
    expect((await clock.run(next.connect(stone.mac, { timeoutMs: 1000 }))).id).toBe(stone.mac)
  })
})
