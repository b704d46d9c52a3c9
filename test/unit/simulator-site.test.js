import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { offsetMac } from '../../shared/identity.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { LOADS } from '../../src-main/simulator/loads.ts'
import { SimulatedSite, simulatedMac } from '../../src-main/simulator/site.ts'
import { VirtualClock } from '../../src-main/support/virtual-clock.ts'
import { hex, identity, rig, setUpRig, setupHex } from '../support/raw-stone-client.js'

function memoryStore() {
  const images = new Map()
  const store = {
    images,
    saves: 0,
    broken: false,
    load: (mac) => images.get(mac) ?? null,
    save(mac, image) {
      if (store.broken) throw new Error('The disk is full.')
      store.saves++
      images.set(mac, image)
    },
  }
  return store
}

describe('a site', () => {
  test('has random static addresses that never meet a neighbouring one', () => {
    const macs = Array.from({ length: 1000 }, (_, index) => simulatedMac(index))
    for (const mac of macs) expect(mac).toMatch(/^[c-f][0-9a-f](:[0-9a-f]{2}){5}$/)
    expect(new Set(macs.flatMap((mac) => [-1, 0, 1].map((step) => offsetMac(mac, step)))).size).toBe(3000)
    expect(rig(3, { seed: 99 }).site.stones.map(({ mac }) => mac)).toEqual(macs.slice(0, 3))
  })

  test.each([
    [1001],
    [1.5],
    [[{ mac: 'kitchen' }]],
    [[{ mac: 'c0:00:00:00:00:01' }, { mac: 'c0:00:00:00:00:02' }]],
    [[{ firmware: '2.1.0' }]],
    [[{ deviceType: 99 }]],
    [[{ load: 'toString' }]],
    [[{ rssi: NaN }]],
    [[{ errors: ['smoke'] }]],
    [[{ states: { colour: 1 } }]],
    [[{ states: { temperature: 1 } }]],
    [[{ states: { stoneId: 256 } }]],
  ])('refuses stones %j', (stones) => {
    expect(() => rig(stones)).toThrow(expect.objectContaining({ code: 'INVALID_INPUT' }))
  })

  test('refuses an unknown stone or fault', () => {
    const { site, stone } = rig()
    expect(site.stone(stone.mac.toUpperCase())).toBe(stone)
    expect(() => site.stone('c0:00:00:00:00:00')).toThrow(expect.objectContaining({ code: 'NOT_FOUND' }))
    for (const faults of [{ loss: 2 }, { smoke: 0.1 }]) {
      expect(() => site.setFaults(faults)).toThrow(expect.objectContaining({ code: 'INVALID_INPUT' }))
    }
  })

  test('255 stones need no timer until someone listens, and then one', async () => {
    const { clock, site } = rig(
      Array.from({ length: 255 }, (_, i) => ({ setup: identity(i + 1), timeSet: true })),
    )
    expect(clock.pendingTimers).toBe(0)
    const heard = new Set()
    const stops = [site.listen(({ address }) => heard.add(address)), site.listen(() => {})]
    await clock.advance(1050)
    expect([heard.size, clock.pendingTimers]).toEqual([510, 1])
    for (const stop of stops) stop()
    expect(clock.pendingTimers).toBe(0)
  })

  test('leaves no timer and no link when it closes', async () => {
    const { clock, site, connect } = rig(4)
    site.listen(() => {})
    const clients = site.stones.map((stone) => connect({}, stone))
    site.stones[0].hang(5000)
    site.stones[1].onCommand = () => ({ fault: 'powerCut', when: 'after' })
    await clients[1].send(12)
    await clients[2].send(0, setupHex(1))
    await clients[3].send(20, '64')
    site.close()
    site.stones[0].powerOn()
    await null
    expect(clock.pendingTimers).toBe(0)
    expect(clients.map(({ ended }) => ended)).toEqual(Array(4).fill('timeout'))
  })

  test('a stone out of range is neither heard nor reached', async () => {
    const { stone, listen, connect } = rig()
    stone.rssi = -110
    expect([await listen(1000), connect()]).toEqual([[], null])
  })

  test('the manual lists the loads, and exactly the commands that are not modelled', async () => {
    const manual = readFileSync(new URL('../../docs/simulator.md', import.meta.url), 'utf8')
    const missing = []
    for (const [name, { type, request }] of Object.entries(COMMANDS)) {
      const zeros = '00'.repeat(request.size ?? 0)
      if ((await setUpRig().connect().code(type, zeros)) === 65) missing.push(name)
    }
    const listed = /answer NOT_IMPLEMENTED:([^.]*)\./.exec(manual)[1].match(/\w+(?=`)/g)
    expect(listed).toEqual(missing)
    for (const load of Object.keys(LOADS)) expect(manual).toContain(`\`${load}\``)
  })
})

describe('one fault at one command', () => {
  test('a result code is answered in place of the command', async () => {
    const { stone, connect } = setUpRig()
    const seen = []
    const answers = ['BUSY', 49, 0, undefined]
    stone.onCommand = (name, payload) => (seen.push(`${name} ${hex(payload)}`), answers.shift())
    const client = connect()
    for (const code of [39, 49, 0]) expect(await client.code(20, '00')).toBe(code)
    expect(stone.getState('switchState').relay).toBe(true)
    await client.send(20, '00')
    expect(stone.getState('switchState').relay).toBe(false)
    expect(seen).toEqual(Array(4).fill('switch 00'))
  })

  test.each([
    ['loss', 'before', null, 'setup', []],
    ['loss', 'after', null, 'normal', [1]],
    ['drop', 'before', 'timeout', 'setup', []],
    ['drop', 'during', 'timeout', 'normal', [1]],
    ['hang', 'before', null, 'setup', []],
    ['hang', 'during', null, 'normal', [1]],
    ['powerCut', 'before', 'timeout', 'setup', []],
    ['powerCut', 'during', 'timeout', 'setup', [1]],
    ['powerCut', 'after', 'timeout', 'normal', [1]],
  ])('%s %s setup', async (fault, when, ended, mode, codes) => {
    const { stone, connect, clock } = rig()
    stone.onCommand = () => ({ fault, when, ms: 3000 })
    const client = connect()
    client.write(0, setupHex(5))
    await clock.advance(500)
    expect(client.ended).toBe(ended)
    await clock.advance(10_000)
    const results = [await client.nextResult(), await client.nextResult()]
    expect(results.filter(Boolean).map(({ code }) => code)).toEqual(codes)
    expect([stone.mode, stone.getState('stoneId')]).toEqual([mode, when === 'before' ? 0 : 5])
  })

  test('a hook may pull the plug itself, but may not return a misspelt fault', async () => {
    const { stone, connect } = rig()
    const client = connect()
    for (const wrong of ['drop', { fault: 'drop' }, { fault: 'smoke', when: 'after' }]) {
      stone.onCommand = () => wrong
      expect(() => client.write(12)).toThrow(/which is no fault/)
    }
    stone.onCommand = (name) => name === 'setup' && stone.powerOff()
    expect(await client.code(12)).toBe(0)
    await client.send(0, setupHex(5))
    expect([stone.setupCount, stone.getState('stoneId')]).toEqual([0, 0])
  })

  test('a hung stone repeats its last packet, answers nothing, and holds its timers', async () => {
    const { stone, connect, listen, clock } = setUpRig()
    const client = connect()
    await client.send(10)
    await listen(200)
    stone.hang(5000)
    const own = (await listen(4900)).filter(({ address }) => address === stone.mac)
    expect(new Set(own.map(({ data }) => data)).size).toBe(1)
    expect([client.link.responsive, await client.send(12), stone.mode]).toEqual([false, null, 'normal'])
    await clock.advance(200)
    expect(stone.mode).toBe('off')
  })

  test('only a power cut ends an endless hang', async () => {
    const { stone, connect, clock, powerCycle } = setUpRig()
    stone.hang(Infinity)
    await clock.advance(600_000)
    expect(connect().link.responsive).toBe(false)
    await powerCycle()
    expect(await connect().code(12)).toBe(0)
  })
})

describe('random faults', () => {
  async function outcomes(options, listening = false) {
    const { connect, clock, site } = setUpRig({}, options)
    if (listening) site.listen(() => {})
    const seen = []
    for (let i = 0; i < 100; i++) {
      const client = connect()
      const code = await client.code(12)
      seen.push(code ?? client.ended ?? (client.link.responsive ? 'lost' : 'hung'))
      client.link.disconnect()
      await clock.advance(16_000)
    }
    return seen
  }
  const count = (seen, outcome) => seen.filter((one) => one === outcome).length

  test.each([
    ['busy', 39, 30],
    ['drop', 'timeout', 30],
    ['hang', 'hung', 30],
    ['powerCut', 'timeout', 30],
    // Either of two notifications.
    ['loss', 'lost', 51],
  ])('%s strikes at about its rate, and the stone comes back', async (fault, outcome, expected) => {
    const seen = await outcomes({ faults: { [fault]: 0.3 } })
    expect(Math.abs(count(seen, outcome) - expected)).toBeLessThan(15)
    expect(count(seen, 0) + count(seen, outcome)).toBe(100)
  })

  test('repeat for a seed, whoever listens', async () => {
    const faults = { loss: 0.1, drop: 0.1, busy: 0.1, hang: 0.1, powerCut: 0.1 }
    const first = await outcomes({ faults, seed: 5 })
    expect(await outcomes({ faults, seed: 5 }, true)).toEqual(first)
    expect(await outcomes({ faults, seed: 6 })).not.toEqual(first)
  })

  test('lose advertisements until they are switched off', async () => {
    const { site, listen } = rig(1, { faults: { loss: 0.5 } })
    expect(Math.abs((await listen(40_050)).length - 200)).toBeLessThan(40)
    site.setFaults({})
    expect(await listen(1050)).toHaveLength(10)
  })

  test('cut the power before, between and after the writes of setup', async () => {
    const { site, connect, clock } = rig(30, { faults: { powerCut: 1 } })
    for (const stone of site.stones) connect({}, stone).write(0, setupHex(5))
    await clock.advance(10_000)
    const found = new Set(site.stones.map((stone) => `${stone.mode} ${stone.getState('stoneId')}`))
    expect(found).toEqual(new Set(['setup 0', 'setup 5', 'normal 5']))
  })
})

describe('a store', () => {
  test('keeps a clock running between runs, and one that was lost stays lost', async () => {
    const clock = new VirtualClock()
    const options = { clock, store: memoryStore(), stones: [{ setup: identity(1) }] }
    const first = new SimulatedSite(options)
    first.stones[0].setState('time', 1_000_000)
    first.close()
    await clock.advance(3_600_000)

    const second = new SimulatedSite(options)
    expect(second.stones[0].localTime).toBe(1_003_600)
    second.stones[0].powerOff()
    second.close()

    const third = new SimulatedSite(options)
    expect(third.stones[0].localTime).toBe(0)
    third.close()
  })

  async function setUpStone(store) {
    const first = rig(1, { store })
    const client = first.connect()
    await client.send(0, setupHex(5))
    await first.clock.advance(200)
    return { ...first, code: (await client.nextResult()).code }
  }

  test('has the stone, keys apart, by the time that setup succeeds', async () => {
    const store = memoryStore()
    rig(1, { store }).site.close()
    expect(store.saves).toBe(0)
    const { stone, code } = await setUpStone(store)
    const { states, keys } = store.images.get(stone.mac)
    expect([code, store.saves]).toEqual([0, 2])
    expect(states).toMatchObject({ stoneId: '05', operationMode: '10', switchState: '80' })
    expect(Object.values(keys).sort()).toEqual([1, 2, 3, 4, 5, 6, 7, 8].map((n) => `a${n}`.repeat(16)))
    expect(JSON.stringify(states)).not.toMatch(/(a[1-8]){16}/)
    expect(await rig(1, { store }).connect().get(34)).toBe('05')
  })

  test('overrules the spec, and gets a switch state that was waiting when the site closed', async () => {
    const store = memoryStore()
    const first = setUpRig({}, { store })
    const client = first.connect()
    await client.send(20, '00')
    await client.set(6, '0900', { id: 1 })
    first.site.close()
    const again = setUpRig({ setup: identity(2), relay: true }, { store }).connect()
    expect([await again.get(34), await again.get(129), await again.get(6, { id: 1 })]).toEqual([
      '01',
      '00',
      '0900',
    ])
  })

  test('without its keys gives a stone that nobody can open, and never gets the stand-ins', async () => {
    const store = memoryStore()
    const { stone } = await setUpStone(store)
    store.images.get(stone.mac).keys = {}
    const locked = rig(1, { store })
    await locked.listen(500)
    expect([locked.stone.mode, await locked.connect().send(12)]).toEqual(['normal', null])
    await locked.powerCycle()
    expect(store.images.get(stone.mac)).toMatchObject({ states: { resetCounter: '0100' } })
    expect(store.images.get(stone.mac).keys).toEqual({})
  })

  test('that fails cancels the setup, which can then be repeated', async () => {
    const store = Object.assign(memoryStore(), { broken: true })
    const errors = []
    const { connect, clock, stone } = rig(1, { store, onStoreError: (error) => errors.push(error.message) })
    const client = connect()
    for (const code of [43, 0]) {
      await client.send(0, setupHex(5))
      await clock.advance(200)
      expect((await client.nextResult()).code).toBe(code)
      store.broken = false
    }
    await clock.advance(2000)
    expect([stone.mode, stone.getState('stoneId'), errors]).toEqual(['normal', 5, ['The disk is full.']])
  })

  test.each([{ adminKey: 'a1a1' }, { adminKey: 'secret' }, { colour: '00' }])(
    'refuses the image %j',
    (keys) => {
      const store = { load: () => ({ states: {}, keys }), save: () => {} }
      expect(() => rig(1, { store })).toThrow(
        expect.objectContaining({
          code: 'WORKSPACE_DAMAGED',
          message: expect.not.stringMatching(/a1a1|secret/),
        }),
      )
    },
  )
})
