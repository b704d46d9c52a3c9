// Updates through the built command line, on the released bootloaders and firmware.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readPackage } from '../../src-main/features/firmware/package.ts'
import { startEmulator } from './emulator/index.js'
import { bootloaderZip, firmwareZip, folderWith, stoneOptions, VERSIONS } from './releases.js'
import { crashes, emulatedSite, SITE } from './rig.js'

const PAGE_PACKETS = 17
const WRITE_COMMAND = 0x52
/** The state types of the admin, member and basic keys. */
const KEY_STATES = [35, 36, 37]
const UPDATED = { status: 'done', outcome: 'updated', firmware: '5.7.0', loadWarning: null }

const latest = () => folderWith(bootloaderZip('2.2.0'), firmwareZip('5.7.0'))

/** One stone that is set up, with its load off. */
async function site(spec) {
  const rig = await emulatedSite({ updatesTo: ['5.7.0'], ...spec })
  await rig.provision('--leave', 'off')
  const [[stone], [mac]] = [rig.stones, rig.macs]
  const update = (path, ...flags) => rig.run('firmware', 'update', path, mac, '--yes', ...flags)
  const keys = async () => (await stone.storedStates()).filter(({ type }) => KEY_STATES.includes(type))
  return { ...rig, stone, mac, update, keys }
}

/** Counts the packets of images, and acts when so many have come. */
function atPackets(stone, actions = {}) {
  const counter = { packets: 0 }
  stone.on('att', ({ toStone, data }) => {
    if (toStone && data[0] === WRITE_COMMAND) actions[++counter.packets]?.()
  })
  return counter
}

test('every release is official, and names its version', () => {
  const zips = [
    ...VERSIONS.map((version) => [version, firmwareZip(version)]),
    ...['2.0.0', '2.1.0', '2.2.0'].map((version) => [version, bootloaderZip(version)]),
  ]
  for (const [version, zip] of zips)
    expect(readPackage(zip).info).toMatchObject({ version, signature: 'official' })
  expect(() => readPackage(firmwareZip('4.0.0'))).toThrow(/corrupt its flash/)
})

test('4.0.1 on 2.0.0 is refused 5.7.0 alone, and gets it after 2.2.0, with its keys kept', async () => {
  const { stone, mac, update, keys, succeed } = await site({ firmware: '4.0.1', bootloader: '2.0.0' })
  const before = await keys()
  expect(before).toHaveLength(3)

  const alone = await update(firmwareZip('5.7.0'))
  expect(alone.lines, alone.stderr).toMatchObject([
    {
      status: 'failed',
      firmware: '4.0.1',
      bootloader: '2.0.0',
      error: expect.not.stringContaining('may still be'),
    },
  ])
  expect(stone.relay).toBe(false)

  const { lines, stderr } = await update(latest())
  expect(stderr).toContain('Bootloader 2.2.0, then firmware 5.7.0')
  expect(lines, stderr).toMatchObject([
    { ...UPDATED, before: '4.0.1', bootloaderBefore: '2.0.0', bootloader: '2.2.0' },
  ])
  expect(await keys()).toEqual(before)
  expect(stone.relay).toBe(false)
  await succeed('switch', mac, 'on')
  expect(stone.relay).toBe(true)
})

test('a new stone with firmware 5 on 2.0.0 enters DFU mode by the third request, and gets out of that pair', async () => {
  const { stones, macs, run } = await emulatedSite({ firmware: '5.4.2', bootloader: '2.0.0' })
  const [[stone], resets] = [stones, []]
  atPackets(stone, { 1: () => resets.push(stone.resets.length) })
  const { lines, stderr } = await run('firmware', 'update', bootloaderZip('2.2.0'), macs[0], '--yes')
  expect(lines, stderr).toMatchObject([
    { ...UPDATED, firmware: '5.4.2', bootloaderBefore: '2.0.0', bootloader: '2.2.0' },
  ])
  // Within a minute of power-on the count is one ahead.
  expect(resets).toEqual([expect.toBeOneOf([2, 3])])
  // What the mesh stack will call once the stone is set up: an address in the bootloader.
  expect((await stone.readMemory(0x2000fffc, 4)).readUInt32LE()).toBe(0x7628f)
})

test('once it is set up, that pair hangs at every start, until the bootloader has counted its way into DFU mode', async () => {
  const { stones, macs, cli, run, provision } = await emulatedSite({ firmware: '5.4.2', bootloader: '2.0.0' })
  const [[stone], [mac]] = [stones, macs]
  const plan = cli.write('first.csv', `name,room,mac\nStone 1,Lab,${mac}`)
  for (let tries = 0; tries < 5 && stone.resets.length === 0; tries++)
    await run('provision', plan, '--yes', '--timeout', '30')
  // An hour of watchdog resets, in a few minutes.
  stone.setWatchdog(0.8)
  stone.once('advertisement', () => stone.setWatchdog(60))
  let hangs
  stone.on('reset', ({ note }) => {
    if (note !== 'the bootloader was replaced') return
    hangs = crashes(stone).length
    // The old bootloader's address outlasts every reset but a power cut.
    setTimeout(() => stone.powerCycle(), 20_000)
  })
  const { lines, stderr } = await run(
    'firmware',
    'update',
    bootloaderZip('2.2.0'),
    mac,
    '--yes',
    '--timeout',
    '800',
  )
  expect(lines, stderr).toMatchObject([{ status: 'done', firmware: '5.4.2', bootloader: '2.2.0' }])
  expect(hangs).toBeGreaterThan(60)
  expect(await provision()).toMatchObject([{ status: 'done', stoneId: 1 }])
})

test.each([
  ['5.6.4', '2.1.0'],
  ['3.0.6', '2.2.0'],
])('%s on %s gets over a dropped link and a power cut in mid-transfer', async (firmware, bootloader) => {
  const { stone, update, keys } = await site({ firmware, bootloader })
  const before = await keys()
  const counter = atPackets(stone, {
    [4 * PAGE_PACKETS + 9]: () => stone.powerCycle(),
    [20 * PAGE_PACKETS + 9]: () => stone.dropLink(),
  })
  const { lines, stderr } = await update(firmwareZip('5.7.0'))
  expect(lines, stderr).toMatchObject([{ ...UPDATED, before: firmware, bootloader }])
  expect(await keys()).toEqual(before)
  expect(stone.relay).toBe(false)
  // The power cut costs the five pages before it, and the dropped link only its own.
  const pages = Math.ceil(readPackage(firmwareZip('5.7.0')).image.length / 4096)
  expect(counter.packets).toBeLessThan((pages + 10) * PAGE_PACKETS)
})

test('a power cut in the transfer of a bootloader costs nothing but time', async () => {
  const { stone, update } = await site({ firmware: '5.7.0', bootloader: '2.1.0' })
  atPackets(stone, { [3 * PAGE_PACKETS]: () => stone.powerCycle() })
  const { lines, stderr } = await update(latest())
  expect(lines, stderr).toMatchObject([{ ...UPDATED, bootloaderBefore: '2.1.0', bootloader: '2.2.0' }])
  expect(stone.relay).toBe(false)
})

test('a stone that is left in DFU mode shows so, and is not downgraded', async () => {
  const { mac, cli, run, succeed, update } = await site({ firmware: '5.7.0', bootloader: '2.1.0' })
  const [inspection] = await succeed('inspect', mac)
  expect(inspection.items.bootloader).toMatchObject({ status: 'unavailable' })
  expect(await succeed('inspect', 'dfu', mac, '--yes')).toMatchObject([{ accepted: true, arrived: true }])

  expect((await cli.run(['site', 'show', SITE])).stdout).toMatch(/"inDfu":true/)
  const report = join(cli.folder, 'report.csv')
  await cli.run(['report', '--site', SITE, '--out', report])
  expect(readFileSync(report, 'utf8')).toMatch(/DFU mode/)
  expect((await update(firmwareZip('5.6.4'))).lines).toMatchObject([
    { status: 'failed', error: expect.stringContaining('last ran 5.7.0') },
  ])
  const provision = await run('provision', join(cli.folder, 'plan.csv'), '--yes', '--timeout', '20')
  expect(provision.lines).toMatchObject([{ error: expect.stringContaining('DFU mode') }])
})

test('5.6.4 does not start on board 1100, and is refused it', async () => {
  const older = startEmulator({ ...stoneOptions({ firmware: '5.6.4' }), board: 'outlet' })
  const failure = expect(older).rejects.toThrow(/does not advertise.*app_error_handler/)
  const { stone, update } = await site({ firmware: '5.7.0', bootloader: '2.2.0', board: 'outlet' })
  const resets = stone.resets.length
  const { lines } = await update(firmwareZip('5.6.4'), '--force')
  expect(lines).toMatchObject([{ status: 'failed', error: expect.stringContaining('board (1100)') }])
  expect(stone.resets).toHaveLength(resets)
  await failure
})
