import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { MAX_IMAGE_BYTES } from '../../shared/protocol/dfu.ts'
import { serveHci } from '../../src-main/simulator/hci/server.ts'
import { SimulatedLink } from '../../src-main/simulator/link.ts'
import { SimulatedSite } from '../../src-main/simulator/site.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { building, openWorkspace, planFor, runPlan } from '../support/bench.js'
import {
  bootloaderZip,
  dropAtEveryBoundary,
  packageFile,
  packageZip,
  releaseFolder,
} from '../support/firmware-packages.js'
import { hciRig } from '../support/hci-rig.js'
import { useRadioBundle, watchedRadio } from '../support/radio-bench.js'
import { refusal } from '../support/refusal.js'
import { scratchFolder } from '../support/scratch.js'
import { describeWith } from '../support/tools.js'

const OLD = { firmware: '5.4.0' }
const UPDATED = { status: 'done', outcome: 'updated', firmware: '5.7.0' }

/** A site whose stones are set up, but for those in DFU mode. */
async function office(specs, { contents, launch, setUp = true } = {}) {
  const world = building(specs)
  const studio = await world.launch(launch)
  const ready = world.stones.filter(({ mode }) => mode === 'setup')
  if (setUp && ready.length > 0) await runPlan(studio, planFor(ready))
  await studio.tools.radio.ready()
  studio.firmware.load(packageFile(contents))
  const start = (stones = world.stones, options) =>
    studio.firmware.start(
      stones.map(({ mac }) => mac),
      options,
    )
  const finish = async (queue) => (await world.clock.run(queue.whenIdle()), queue.rows)
  const update = (stones, options) => finish(start(stones, options))
  return { ...world, stone: world.stones[0], studio, ledger: studio.openSite.ledger(), start, finish, update }
}

/** Counts the packets of the image, on top of a hook that is there already. */
function countPackets(stone) {
  const counter = { packets: 0 }
  const hook = stone.onDfu
  stone.onDfu = (event) => {
    if (event.operation === 'packet' && event.object === 'data') counter.packets++
    return hook?.(event)
  }
  return counter
}

function faultOnce(stone, fault, test) {
  let struck = false
  stone.onDfu = (event) => !struck && (struck = test(event)) && fault
}

describe('a batch', () => {
  test('sends the first alone, skips what is up to date, and records what it reads back', async () => {
    const { stones, start, finish, ledger, studio } = await office(
      [{ firmware: '5.6.4' }, {}, ...Array(7).fill(OLD)],
      {
        contents: { version: '5.6.4' },
      },
    )
    const queue = start()
    const atOnce = { before: 0, after: 0 }
    queue.changes.on(() => {
      const phase = queue.rows.some(({ outcome }) => outcome === 'updated') ? 'after' : 'before'
      atOnce[phase] = Math.max(atOnce[phase], queue.rows.filter(({ status }) => status === 'active').length)
    })
    const untouched = stones.slice(0, 2).map((stone) => stone.getState('resetCounter'))
    expect(refusal(() => studio.firmware.loadSimulated())).toMatch(/running/)
    const updated = { ...UPDATED, before: '5.4.0', firmware: '5.6.4' }
    expect(await finish(queue)).toMatchObject([
      { outcome: 'current' },
      { outcome: 'newer' },
      ...Array(7).fill(updated),
    ])
    expect(atOnce).toEqual({ before: 1, after: studio.tools.links.maxLinks })
    expect(stones.slice(0, 2).map((stone) => stone.getState('resetCounter'))).toEqual(untouched)
    expect(ledger.list().map(({ firmware }) => firmware)).toEqual([
      '5.6.4',
      '5.7.0',
      ...Array(7).fill('5.6.4'),
    ])
    expect(stones[2].getState('adminKey')).toEqual(studio.openSite.keys.admin)
  })

  test('stops when the first stone does not start, which a good package then finishes', async () => {
    const { stones, studio, start, finish, update, ledger } = await office([OLD, OLD, OLD], {
      contents: { version: '5.9.9' },
    })
    const queue = start()
    const rows = await finish(queue)
    expect(queue.snapshot().stoppedBecause).toMatch(/first stone failed/)
    expect(rows.map(({ status }) => status).sort()).toEqual(['failed', 'waiting', 'waiting'])
    const failed = rows.find(({ status }) => status === 'failed')
    expect(failed.error.code).toBe('NOT_APPLIED')
    expect(ledger.byMac(failed.mac)).toMatchObject({ inDfu: true, stage: 'written' })
    expect(stones.map(({ mode }) => mode).sort()).toEqual(['dfu', 'normal', 'normal'])

    studio.firmware.loadSimulated()
    expect(await update()).toMatchObject([UPDATED, UPDATED, UPDATED])
  })

  test('goes on past a stone that is not heard, and one that fails later', async () => {
    const { stones, start, finish, until } = await office([OLD, OLD, OLD, OLD, OLD])
    stones[0].powerOff()
    const queue = start(stones, { idleTimeoutMs: 20_000 })
    await until(() => queue.rows.some(({ step }) => step === 'sending'))
    stones[queue.rows.findIndex(({ waitingFor }) => waitingFor === 'turn')].onCommand = () => 'NO_ACCESS'
    const statuses = (await finish(queue)).map(({ status }) => status)
    expect(statuses.sort()).toEqual(['done', 'done', 'done', 'failed', 'waiting'])
  })

  test('switches off again what the update switched on, and says where it could not', async () => {
    const { stones, start, finish } = await office([OLD, OLD, OLD])
    const [off, locked, on] = stones
    for (const stone of [off, locked]) stone.setState('switchState', { relay: false, dimmer: 0 })
    locked.setState('switchLocked', true)
    const queue = start()
    // As when the closed relay reached flash before the reset.
    for (const stone of [off, locked])
      stone.onDfu = () => stone.setState('switchState', { relay: true, dimmer: 0 })
    expect(await finish(queue)).toMatchObject([
      { ...UPDATED, loadWarning: null },
      { ...UPDATED, loadWarning: expect.stringMatching(/now on.*locked/) },
      { ...UPDATED, loadWarning: null },
    ])
    expect([off, locked, on].map((stone) => stone.getState('switchState').relay)).toEqual([false, true, true])
  })

  test('takes stones from firmware 3 and 4', async () => {
    const { update } = await office([{ firmware: '3.0.6' }, { firmware: '4.0.1' }])
    expect(await update()).toMatchObject([
      { ...UPDATED, before: '3.0.6' },
      { ...UPDATED, before: '4.0.1' },
    ])
  })

  test('installs an older version when forced, also where addresses are hidden', async () => {
    const { update } = await office([{}], { contents: { version: '5.5.0' }, launch: { hideAddresses: true } })
    expect(await update(undefined, { force: true })).toMatchObject([{ before: '5.7.0', firmware: '5.5.0' }])
  })

  test('never connects to a device in DFU mode that was not chosen', async () => {
    const { stones, studio, update } = await office([OLD, { mode: 'dfu' }])
    const connected = new Set()
    studio.tools.radio.traffic.on(({ id }) => connected.add(id))
    expect(await update([stones[0]])).toMatchObject([UPDATED])
    expect([...connected]).toEqual([stones[0].mac])
    expect(studio.firmware.candidates()).toMatchObject([{ listed: true }, { listed: false, mode: 'dfu' }])
    expect(await update([stones[1]])).toMatchObject([{ ...UPDATED, before: null }])
  })

  test.each(['2.1.4', null])('leaves a stone alone that reports version %s', async (firmware) => {
    const { studio, update } = await office([OLD])
    const send = vi.fn()
    studio.tools.links.visit = (_, keys, work) =>
      work({ readVersions: async () => ({ firmware }), control: { send } })
    expect(await update()).toMatchObject([{ status: 'failed', error: { code: 'PROTOCOL_NOT_SUPPORTED' } }])
    expect(send).not.toHaveBeenCalled()
  })

  test('sends no simulated package over a real radio, even one that takes over later', async () => {
    const { studio, stone, start, finish } = await office([OLD])
    const queue = start()
    Object.defineProperty(studio.tools.radio, 'status', { value: { state: 'ready', simulated: false } })
    expect(await finish(queue)).toMatchObject([{ status: 'failed', error: { code: 'INVALID_INPUT' } }])
    expect(stone.mode).toBe('normal')
    expect(refusal(start)).toMatch(/never sent to a real stone/)
  })
})

describe('the steps', () => {
  const ON_2_0 = { firmware: '4.0.1', bootloader: '2.0.0' }
  const OFF = { relay: false, dimmer: 0 }
  const BOTH = { ...UPDATED, bootloader: '2.2.0', delivered: ['bootloader', 'firmware'] }
  const refused = (message) => ({
    status: 'failed',
    written: false,
    error: { message: expect.stringMatching(message) },
  })

  /** Counts its restarts into DFU mode from now on. */
  function countRequests(stone) {
    const counter = { requests: 0 }
    stone.onCommand = (name) => void (name === 'goToDfu' && counter.requests++)
    return counter
  }

  async function leaveInDfu({ studio, clock, stone }) {
    expect(await clock.run(studio.inspector.enterDfu(stone.mac, { confirmed: true }))).toEqual({
      arrived: true,
    })
  }

  test('from a folder are what each stone needs, bootloader first, and a second run touches none', async () => {
    const specs = [ON_2_0, OLD, { ...OLD, bootloader: '2.2.0' }, { bootloader: '2.1.0' }, {}]
    const { stones, studio, update, ledger } = await office(specs)
    stones[0].setState('switchState', OFF)
    studio.firmware.load(releaseFolder())
    expect(await update()).toMatchObject([
      { ...BOTH, before: '4.0.1', bootloaderBefore: '2.0.0', loadWarning: null },
      { ...BOTH, bootloaderBefore: '2.1.0' },
      { ...BOTH, delivered: ['firmware'] },
      { ...BOTH, delivered: ['bootloader'] },
      { outcome: 'current', bootloader: '2.2.0', written: false },
    ])
    expect(stones[0].getState('adminKey')).toEqual(studio.openSite.keys.admin)
    expect(stones[0].getState('switchState')).toEqual(OFF)
    const finished = { firmware: '5.7.0', bootloader: '2.2.0', inDfu: false, stage: 'done' }
    expect(ledger.list()).toMatchObject(Array(5).fill(finished))
    const counters = stones.map(countRequests)
    expect(await update()).toMatchObject(Array(5).fill({ outcome: 'current' }))
    expect(counters).toEqual(Array(5).fill({ requests: 0 }))
  })

  test('never make firmware 5 on bootloader 2.0.0, and put the stone back at once', async () => {
    const { stone, update, ledger, clock } = await office([ON_2_0])
    stone.setState('switchState', OFF)
    stone.onDfu = () => stone.setState('switchState', { relay: true, dimmer: 0 })
    const began = clock.now()
    expect(await update(undefined, { force: true })).toMatchObject([refused(/bootloader 2.0.0.*set up.$/)])
    expect(clock.now() - began).toBeLessThan(30_000)
    expect([stone.mode, stone.getState('switchState')]).toEqual(['normal', OFF])
    expect(ledger.list()).toMatchObject([{ firmware: '4.0.1', bootloader: '2.0.0', inDfu: false }])
    const counter = countRequests(stone)
    expect(await update()).toMatchObject([refused(/bootloader 2.0.0/)])
    expect(counter.requests).toBe(0)
  })

  test('get a new stone out of that pair, and confirm a bootloader that its firmware cannot report', async () => {
    const { stone, studio, update, clock } = await office([{ ...OLD, bootloader: '2.0.0' }], { setUp: false })
    const counter = countRequests(stone)
    studio.firmware.load(releaseFolder({ 'b.zip': bootloaderZip() }))
    const advice = expect.stringMatching(/Cut its power/)
    expect(await update()).toMatchObject([
      { outcome: 'updated', firmware: '5.4.0', bootloader: '2.2.0', advice },
    ])
    expect([counter.requests, stone.mode]).toEqual([3 + 1, 'setup'])
    const { items } = await clock.run(studio.inspector.inspect(stone.mac))
    expect(items.bootloader).toMatchObject({ status: 'unavailable' })
  })

  test('wait for one that is set up, which hangs until its bootloader has counted 65 resets', async () => {
    const { stone, stones, studio, update, start, finish, clock } = await office(
      [{ ...OLD, bootloader: '2.0.0' }],
      {
        setUp: false,
      },
    )
    expect(await runPlan(studio, planFor(stones))).not.toMatchObject([{ status: 'done' }])
    studio.firmware.load(releaseFolder({ 'b.zip': bootloaderZip() }))
    const queue = start()
    await clock.advance(55 * 60_000)
    expect([stone.mode, queue.state]).toEqual(['off', 'running'])
    expect((await finish(queue))[0].error.remedy).toMatch(/Cut its power/)
    stone.powerOff()
    stone.powerOn()
    expect(await update()).toMatchObject([{ status: 'done', firmware: '5.4.0', bootloader: '2.2.0' }])
    expect(stone.getState('adminKey')).toEqual(studio.openSite.keys.admin)
    // The firmware cannot report it, so the record spares the stone another restart.
    const counter = countRequests(stone)
    expect(await update()).toMatchObject([{ outcome: 'current' }])
    expect(counter.requests).toBe(0)
  })

  test('believe only the version that the bootloader gives afterwards', async () => {
    const { stone, studio, update } = await office([OLD])
    // The simulator copies no bootloader that it does not know.
    studio.firmware.load(
      releaseFolder({ 'b.zip': bootloaderZip('2.9.0', { build: 99 }), 'f.zip': packageZip() }),
    )
    const message = expect.stringMatching(/reports bootloader "2.1.0", not 2.9.0/)
    expect(await update()).toMatchObject([{ status: 'failed', firmware: '5.4.0', error: { message } }])
    expect(stone.mode).toBe('normal')
  })

  test.each([
    ['a power cut', { fault: 'powerCut', when: 'after' }, 4096],
    ['a lost last answer', { fault: 'drop', when: 'after' }, 6144],
    ['a power cut at the last request', { fault: 'powerCut', when: 'before' }, 6144],
  ])('get over %s in a bootloader', async (_, fault, at) => {
    const { stone, studio, update } = await office([ON_2_0])
    studio.firmware.load(releaseFolder())
    faultOnce(stone, fault, ({ operation, offset }) => operation === 'execute' && offset === at)
    expect(await update()).toMatchObject([BOTH])
  })

  test('finish a stone without firmware on 2.0.0, which a bootloader alone does not', async () => {
    const { studio, update } = await office([
      { mode: 'dfu', bootloader: '2.0.0' },
      { mode: 'dfu', bootloader: '2.0.0' },
    ])
    studio.firmware.load(releaseFolder({ 'b.zip': bootloaderZip() }))
    const rows = await update()
    expect(rows.find(({ status }) => status === 'failed').error.message).toMatch(/no firmware to start/)
    studio.firmware.load(releaseFolder())
    expect((await update()).map(({ outcome, delivered }) => `${outcome} ${delivered}`).sort()).toEqual([
      'updated bootloader,firmware',
      'updated firmware',
    ])
  })

  test('refuse firmware that does not know the board, forced or not, running or in DFU mode', async () => {
    const world = await office([{ deviceType: 8 }], { contents: { version: '5.6.4' } })
    const counter = countRequests(world.stone)
    expect(await world.update(undefined, { force: true })).toMatchObject([refused(/board \(1010\)/)])
    expect(counter.requests).toBe(0)
    await leaveInDfu(world)
    expect(await world.update(undefined, { force: true })).toMatchObject([refused(/board \(1010\)/)])
  })

  test('end in DFU mode where the board of a stranger could not be checked', async () => {
    const { update } = await office([{ deviceType: 8, mode: 'dfu' }], { contents: { version: '5.6.4' } })
    expect(await update()).toMatchObject([{ status: 'failed', error: { code: 'NOT_APPLIED' } }])
  })

  test('downgrade a stone that is found in DFU mode only when forced', async () => {
    const world = await office([{}], { contents: { version: '5.6.4' } })
    await leaveInDfu(world)
    expect(world.ledger.list()).toMatchObject([{ inDfu: true, firmware: '5.7.0' }])
    expect(await world.update()).toMatchObject([refused(/last ran 5.7.0/)])
    expect(await world.update(undefined, { force: true })).toMatchObject([{ ...UPDATED, firmware: '5.6.4' }])
    expect(world.ledger.list()).toMatchObject([{ inDfu: false, firmware: '5.6.4' }])
  })

  test('name a legacy bootloader, and a stone that is refused unharmed holds no other up', async () => {
    const { stones, start, finish, until } = await office([{ firmware: '0.4.3', mode: 'dfu' }, ON_2_0, OLD])
    for (const stone of stones.slice(1)) stone.powerOff()
    const queue = start()
    for (const index of [1, 2]) {
      await until(() => queue.rows[index - 1].status === 'failed')
      stones[index].powerOn()
    }
    expect(await finish(queue)).toMatchObject([refused(/legacy bootloader/), refused(/2.0.0/), UPDATED])
    expect(queue.rows[0].failedAttempts).toBe(1)
  })

  test('send each package to one stone alone first', async () => {
    const { stones, studio, start, finish, until } = await office([{ bootloader: '2.1.0' }, OLD, OLD])
    studio.firmware.load(
      releaseFolder({ 'b.zip': bootloaderZip(), 'f.zip': packageZip({ version: '5.7.0', size: 4096 }) }),
    )
    for (const stone of stones.slice(1)) stone.powerOff()
    const queue = start()
    await until(() => queue.rows[0].outcome === 'updated')
    let atOnce = 0
    queue.changes.on(
      () => (atOnce = Math.max(atOnce, queue.rows.filter(({ status }) => status === 'active').length)),
    )
    for (const stone of stones.slice(1)) stone.powerOn()
    expect(await finish(queue)).toMatchObject([{ delivered: ['bootloader'] }, BOTH, BOTH])
    expect(atOnce).toBe(1)
  })

  test('say so when a run is cut off with the stone in DFU mode', async () => {
    const { start, finish, until, ledger } = await office([OLD])
    const queue = start()
    await until(() => queue.rows[0].percent > 0)
    queue.abort('Time is up.')
    expect((await finish(queue))[0].error.message).toMatch(/may still be in DFU mode/)
    expect(ledger.list()).toMatchObject([{ inDfu: true, firmware: '5.4.0' }])
  })

  test('of the inspector ask until the stone is heard in DFU mode, and fail when it never is', async () => {
    const world = await office([{ ...OLD, bootloader: '2.0.0' }, OLD], { setUp: false })
    const { stones, studio, clock, ledger } = world
    await runPlan(studio, planFor([stones[1]]))
    await leaveInDfu(world)
    expect(stones[0].mode).toBe('dfu')
    stones[1].onCommand = (name) => name === 'goToDfu' && 'SUCCESS'
    await expect(clock.run(studio.inspector.enterDfu(stones[1].mac, { confirmed: true }))).rejects.toThrow(
      /still runs/,
    )
    expect(ledger.list().map(({ inDfu }) => inDfu)).toEqual([false])
  })
})

describe('a transfer', () => {
  test('of the largest image survives drops at every boundary, and sends nothing twice', async () => {
    const { stone, update } = await office([OLD], { contents: { size: MAX_IMAGE_BYTES } })
    const drops = dropAtEveryBoundary(stone)
    const counter = countPackets(stone)
    expect(await update()).toMatchObject([UPDATED])
    for (let object = 1; object <= 67; object++)
      expect(drops).toContain(`after execute data ${object * 4096}`)
    expect(counter.packets).toBe(67 * 17)
  })

  test.each([
    ['a lost packet', { fault: 'loss', when: 'before' }, 'packet', 17],
    ['a drop within an object', { fault: 'drop', when: 'after' }, 'packet', 1],
    ['a lost answer', { fault: 'loss', when: 'after' }, 'execute', 0],
    ['a hang', { fault: 'hang', when: 'after', ms: 15_000 }, 'execute', 0],
    ['a power cut', { fault: 'powerCut', when: 'after', ms: 40_000 }, 'execute', 2 * 17],
  ])('gets over %s', async (_, fault, at, packetsAgain) => {
    const { stone, update } = await office([OLD], { contents: { size: 3 * 4096 } })
    faultOnce(stone, fault, ({ operation, offset }) => operation === at && offset === 8192)
    const counter = countPackets(stone)
    expect(await update()).toMatchObject([UPDATED])
    expect(counter.packets).toBe(3 * 17 + packetsAgain)
  })

  test.each([
    ['the same package goes on', '5.7.0', 2 * 17 + 9],
    ['another package starts anew', '5.6.4', 4 * 17 + 9],
  ])('that was cut off is finished by a new process: %s', async (_, version, packets) => {
    const folder = scratchFolder()
    const { stone, studio, start, until, launch, finish, clock } = await office([OLD], { launch: { folder } })
    const queue = start()
    await until(() => queue.rows[0].percent > 40)
    await clock.run(studio.close())
    expect(stone.mode).toBe('dfu')

    const counter = countPackets(stone)
    const next = await launch({ folder })
    next.firmware.load(packageFile({ version }))
    expect(await finish(next.firmware.start([stone.mac]))).toMatchObject([{ ...UPDATED, firmware: version }])
    expect(counter.packets).toBe(packets)
  })

  test.each([
    [20, 205],
    [66, 64],
  ])('over a link that takes %i bytes a packet sends whole words', async (packetBytes, packets) => {
    const { stone, update } = await office([OLD], { contents: { size: 4096 } })
    const spy = vi.spyOn(SimulatedLink.prototype, 'packetBytes', 'get').mockReturnValue(packetBytes)
    onTestFinished(() => spy.mockRestore())
    const counter = countPackets(stone)
    expect(await update()).toMatchObject([UPDATED])
    expect(counter.packets).toBe(packets)
  })

  test('that gets nowhere fails, and says how to finish it', async () => {
    const { stone, update } = await office([OLD])
    stone.onDfu = ({ operation, object }) =>
      operation === 'packet' && object === 'data' && { fault: 'drop', when: 'before' }
    const [row] = await update()
    expect(row.status).toBe('failed')
    expect(row.error.remedy).toMatch(/can be finished/)
  })

  test('counts as an update when only the reading back had to be tried again', async () => {
    const { stone, start, finish, until } = await office([OLD])
    const queue = start()
    await until(() => queue.rows[0].step === 'verifying')
    stone.hang(6500)
    expect(await finish(queue)).toMatchObject([{ ...UPDATED, before: '5.4.0', failedAttempts: 1 }])
  })
})

describeWith('socat', 'over real noble', () => {
  const bundle = useRadioBundle()

  test('a stone is updated with a drop at every object boundary', async () => {
    const site = new SimulatedSite({ clock: systemClock, stones: [OLD] })
    const server = await serveHci(site, { port: 0, clock: systemClock })
    const rig = await hciRig(server.port)
    onTestFinished(() =>
      rig
        .close()
        .then(server.close)
        .then(() => site.close()),
    )
    const { radio } = watchedRadio(bundle, { hciUartPath: rig.path })
    const studio = new Studio(await openWorkspace(), { radio, close: () => radio.close() }, systemClock)
    onTestFinished(() => studio.close())
    studio.sites.create({ name: 'Office' })
    studio.selectSite('Office')
    await radio.ready()

    const [stone] = site.stones
    const dropped = []
    stone.onDfu = ({ operation, object, offset }) => {
      const boundary = `${object} ${object === 'data' ? offset : 'end'}`
      if (operation !== 'execute' || dropped.includes(boundary)) return
      return { fault: 'drop', when: dropped.push(boundary) % 2 ? 'after' : 'before' }
    }
    const counter = countPackets(stone)
    studio.firmware.load(packageFile({ size: 4096 + 400 }))
    const queue = studio.firmware.start([stone.mac])
    await queue.whenIdle()
    expect(queue.rows).toMatchObject([{ ...UPDATED, before: '5.4.0' }])
    expect(dropped).toEqual(['command end', 'data 0', 'data 4096', 'data 4496'])
    expect(counter.packets).toBe(17 + 2)
  })
})

test('a stone whose mesh is off is not given firmware 5, which would hang with that', async () => {
  const { stone, update } = await office([{ firmware: '4.0.1', bootloader: '2.2.0' }])
  stone.setState('meshEnabled', false)
  expect(await update()).toMatchObject([{ status: 'failed', written: false, error: { code: 'WRONG_STATE' } }])
  stone.setState('meshEnabled', true)
  expect(await update()).toMatchObject([UPDATED])
})
