import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { DAY_MS } from '../../shared/api/history.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { simulatedMac } from '../../src-main/simulator/site.ts'
import { Studio } from '../../src-main/studio/studio.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { CHEAP } from '../support/bench.js'
import { openApp } from '../support/browser.js'
import { commandLine, PASSPHRASE } from '../support/cli.js'
import { recordPast } from '../support/history.js'
import { describeWith } from '../support/tools.js'

const HOUR = 3_600_000
const LAB = ['--site', 'Lab']
const SIMULATED = ['--radio', 'sim:1']
const rowsOf = (text) => parse(text, { bom: true, columns: true })

/** Five days of stones 8 and 9, which end an hour ago. Stone 8 has a spike with an error, a reset and a gap. */
async function labWithHistory({ withLoneSample = false } = {}) {
  const cli = commandLine()
  const workspace = Workspace.open(cli.workspace, CHEAP)
  await workspace.unlock(PASSPHRASE)
  const radio = new SimulatedRadio({ listen: () => () => {} }, { clock: systemClock })
  const studio = new Studio(workspace, { radio, close: () => radio.close() }, systemClock)
  studio.sites.create({ name: 'Lab' })
  studio.selectSite('Lab')
  const to = Date.now() - HOUR
  const past = { from: to - 5 * DAY_MS, to, stepMs: HOUR / 6 }
  recordPast(studio, past, (at) => {
    const hours = (at - past.from) / HOUR
    if (hours > 80 && hours < 92) return null
    const wave = Math.sin(hours / 3)
    const usual = {
      stoneId: 8,
      powerW: 400 + Math.round(200 * wave),
      temperatureC: 35 + Math.round(5 * wave),
    }
    const energyJ = Math.round((hours % 85) * 400 * 3600)
    return { ...usual, energyJ, ...(hours === 30 && { powerW: 3900, errors: ['overcurrent'] }) }
  })
  recordPast(studio, past, (at) => {
    const relay = at % DAY_MS < DAY_MS / 2
    return { stoneId: 9, relay, powerW: relay ? 1200 : 0 }
  })
  if (withLoneSample) recordPast(studio, past, (at) => at === past.from + 60 * HOUR && { stoneId: 10 })
  await studio.close()
  return { cli, spikeAt: past.from + 30 * HOUR }
}

test('the command line records, exports and prunes history', async () => {
  const { cli } = await labWithHistory()
  await cli.run([
    'provision',
    cli.write('plan.csv', `name,mac\nLamp,${simulatedMac(0)}`),
    ...LAB,
    ...SIMULATED,
    '-y',
  ])
  const recorded = await cli.listen(
    ['history', 'record', ...LAB, ...SIMULATED],
    4,
    ([lamp]) => lamp?.rssiMean,
  )
  expect(recorded.status).toBe(0)
  expect(recorded.lines[0]).toMatchObject({ name: 'Lamp', simulated: true, rssiMean: expect.any(Number) })

  const exported = (...args) =>
    cli.run(['export', ...LAB, ...args], { env: { CROWNSTONE_STUDIO_PASSPHRASE: '' } })
  const [lamp, real, events, unknown, toFile, summary] = await Promise.all([
    exported('--simulated', '--stone', 'lamp'),
    exported(),
    exported('--simulated', '--events', '--stone', '8'),
    exported('--stone', 'Fridge'),
    exported(...SIMULATED, '--stone', '8', '--resolution', '2h', '--out', 'out.csv'),
    cli.run(['history', 'summary', ...LAB, '--simulated', '--from', '7d']),
  ])
  expect(lamp.lines[0]).toMatchObject({ name: 'Lamp', mac: simulatedMac(0), seconds: 1, simulated: true })
  expect(real).toMatchObject({ status: 0, stdout: '', stderr: expect.stringContaining('--simulated') })
  expect(events.lines.map(({ event }) => event)).toEqual(['error', 'errorsCleared', 'counterReset'])
  expect([unknown.status, toFile.status]).toEqual([2, 0])
  const rows = rowsOf(readFileSync(join(cli.folder, 'out.csv')))
  expect(rows.filter((row) => row.powerMaxW === '3900')).toMatchObject([{ errors: 'overcurrent' }])
  expect(summary.lines[1]).toMatchObject({ stoneId: 8, powerMaxW: 3900, errorsSeen: ['overcurrent'] })

  const [taken, unconfirmed] = await Promise.all([
    exported('--out', 'out.csv'),
    cli.run(['history', 'retention', '1']),
  ])
  expect([taken.status, unconfirmed.status]).toEqual([2, 2])
  expect((await cli.run(['history', 'retention', '1', '--yes'])).lines).toMatchObject([{ retentionDays: 1 }])
})

describeWith('chromium', 'the charts', () => {
  const plotIn = (page, title) => page.getByRole('application', { name: `${title} chart` })
  const readoutIn = (page, title) => page.getByRole('figure', { name: title }).getByRole('status')

  async function downloadBy(page, button) {
    const [download] = await Promise.all([page.waitForEvent('download'), button.click()])
    if (process.env.SCREENSHOTS)
      await download.saveAs(join(process.env.SCREENSHOTS, download.suggestedFilename()))
    return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) }
  }

  test('an engineer finds a spike in history, zooms in on it and exports it', async () => {
    const { cli, spikeAt } = await labWithHistory({ withLoneSample: true })
    const env = { CROWNSTONE_STUDIO_PASSPHRASE: PASSPHRASE }
    const { page, shot, button, sees } = await openApp({ cli, env, at: '/charts' })
    await sees('Nothing recorded in this period')
    await shot('charts-nothing')
    await page.getByRole('checkbox', { name: 'Stone 9' }).check()
    await page.getByRole('radio', { name: '7 d' }).check()
    await sees('15 min a point')

    const power = plotIn(page, 'Power')
    const box = await power.boundingBox()
    const [left, right] = [box.x + 56, box.x + box.width - 24]
    const pointAt = (time) =>
      page.mouse.move(right - ((right - left) * (Date.now() - time)) / (7 * DAY_MS), box.y + 60)
    await pointAt(spikeAt + 56 * HOUR)
    await readoutIn(page, 'Signal').getByText('no data').waitFor()
    await pointAt(spikeAt)
    await readoutIn(page, 'Power').getByText('Overcurrent · Stone 8').waitFor()
    await readoutIn(page, 'Temperature').getByText('30 °C').first().waitFor()
    await shot('charts-week')
    const png = await downloadBy(page, button('PNG'))
    expect([png.name, png.bytes.toString('latin1', 1, 4)]).toEqual([
      expect.stringContaining('simulated'),
      'PNG',
    ])

    const span = async () => {
      const ends = (await page.getByLabel('Shown period').textContent()).split(' to ').map(Date.parse)
      return { from: ends[0], hours: Math.round((ends[1] - ends[0]) / HOUR) }
    }
    await power.focus()
    for (const key of '++') await page.keyboard.press(key)
    await expect.poll(span).toMatchObject({ hours: 42 })
    const csv = rowsOf((await downloadBy(page, button('CSV'))).bytes)
    expect(csv.filter((row) => row.powerW === '3900')).toMatchObject([{ simulated: 'true', seconds: '60' }])
    const events = rowsOf((await downloadBy(page, button('Events CSV'))).bytes)
    expect(events[0]).toMatchObject({ event: 'error', errors: 'overcurrent' })

    const zoomed = await span()
    await power.press('ArrowRight')
    await expect.poll(async () => (await span()).from).toBeGreaterThan(zoomed.from)
    await page.mouse.move(left + 20, box.y + 60)
    await page.mouse.down()
    await page.mouse.move(left + 200, box.y + 60, { steps: 5 })
    await page.mouse.up()
    await expect.poll(async () => (await span()).from).toBeLessThan(zoomed.from)
    await page.mouse.wheel(0, -100)
    await expect.poll(async () => (await span()).hours).toBeLessThan(42)
    await button('Back to live').click()
    await expect.poll(span).toMatchObject({ hours: 168 })

    // One report has no line to show it. Only a series has colour; the grid and the text are grey.
    const colouredPixels = () =>
      power.evaluate((canvas) => {
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height)
        return data.filter(
          (red, at) => at % 4 === 0 && data[at + 3] > 200 && Math.abs(red - data[at + 2]) > 60,
        ).length
      })
    await page.getByRole('checkbox', { name: 'Stone 10' }).check()
    for (const name of ['Stone 8', 'Stone 9']) await page.getByRole('checkbox', { name }).uncheck()
    await expect.poll(colouredPixels).toSatisfy((count) => count > 5 && count < 50)
    await shot('charts-lone-sample')

    await button('Retention: 90 days').click()
    await page.getByLabel('Days to keep history').fill('2')
    await button('Save').click()
    await sees('This deletes the history')
    await shot('charts-retention')
    await button('Delete and save').click()
    await button('Retention: 2 days').waitFor()
  })

  test('the demo draws live, and keeps recording behind another screen', async () => {
    const { page, shot, button, goTo, sees } = await openApp({ at: '/charts' })
    await sees('No site is open')
    await shot('charts-no-site')
    await button('Open the demo site').click()
    await page.getByRole('heading', { name: 'Demo office' }).waitFor()
    await goTo('Charts')
    await page.getByRole('switch', { name: 'Keep recording' }).click()
    await page.getByRole('link', { name: 'History is being recorded' }).waitFor()
    await page.getByRole('checkbox', { name: 'Fridge' }).check()
    await page.getByRole('radio', { name: '1 min' }).check()

    async function recordedWhileAway() {
      await goTo('Settings', 'Sites and keys')
      const leftAt = Date.now()
      // The time away is what is tested. On a busy computer one stay may pass without a reading.
      await page.waitForTimeout(3500)
      const backAt = Date.now()
      await goTo('Charts')
      await page.getByRole('switch', { name: 'Keep recording', checked: true }).waitFor()
      const times = rowsOf((await downloadBy(page, button('CSV'))).bytes).map(({ time }) => Date.parse(time))
      return times.some((time) => time > leftAt && time < backAt - 1000)
    }
    await expect.poll(recordedWhileAway, { timeout: 90_000 }).toBe(true)
    for (const name of ['Energy', 'Temperature']) await page.getByRole('checkbox', { name }).uncheck()
    await plotIn(page, 'Power').press('Shift+ArrowRight')
    await readoutIn(page, 'Signal').waitFor()
    await shot('charts-live')
  })
})
