/* global requestAnimationFrame -- in the functions that run in the page */
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { chromium } from 'playwright-core'
import { ROOT } from '../../scripts/set-up.js'
import { findTool } from '../support/tools.js'
import { openStudio } from './site.js'
import { SteadyAir } from './steady-air.js'
import { percentile, wallMs, whole } from './timing.js'

const TARGET = { frameMs: 33, share: 0.95, answerMs: 1000, pace: 0.99 }
const MEASURE_MS = 10_000
const WARM_UP_MS = 5000
const DRAIN_MS = 10_000

/** A page that has failed draws nothing, and would have the best frames of all. */
const pageErrors = []

async function openScreen(browser, url, path, name) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } })
  page.on('pageerror', (error) => pageErrors.push(error.message))
  page.on('console', (message) => message.type() === 'error' && pageErrors.push(message.text()))
  page.setDefaultTimeout(60_000)
  await page.goto(`${url}#${path}`)
  await page.getByRole('heading', { name, exact: true }).waitFor()
  return page
}

/** Runs in the page. */
async function frameTimes(durationMs) {
  const times = []
  do times.push(await new Promise(requestAnimationFrame))
  while (times.at(-1) - times[0] < durationMs)
  return times.slice(1).map((time, index) => time - times[index])
}

async function framesOf(page) {
  const frames = await page.evaluate(frameTimes, MEASURE_MS)
  const share = frames.filter((ms) => ms <= TARGET.frameMs).length / frames.length
  return { share, longest: percentile(frames, 1) }
}

/** What the stream's footer says once it accounts for all that was sent, or has had its time to. */
async function countsOn(stream, air) {
  air.stop()
  for (const deadline = wallMs() + DRAIN_MS; ; await sleep(200)) {
    const text = await stream.locator('.list footer').innerText()
    const numberBefore = (word) => Number(text.match(`(\\S+) ${word}`)?.[1].replace(/\D/g, '') ?? 0)
    const [received, dropped] = [numberBefore('received'), numberBefore('of them dropped')]
    const uncounted = air.sent - received
    if (uncounted === 0 || wallMs() > deadline)
      return { sent: air.sent, keptPace: air.keptPace, dropped, uncounted }
  }
}

/** From a real click to the changed button, with the driver's own round trips. */
async function slowestAnswer(stream) {
  const times = []
  for (const [before, after] of [
    ['Pause', 'Resume'],
    ['Resume', 'Pause'],
  ]) {
    const { x, y } = await stream.getByRole('button', { name: before }).boundingBox()
    const start = wallMs()
    await stream.mouse.click(x + 10, y + 10)
    await stream.getByRole('button', { name: after }).waitFor()
    times.push(wallMs() - start)
  }
  return Math.max(...times)
}

async function watch(browser, url, air, key, charted) {
  const stream = await openScreen(browser, url, '/stream', 'Advertisements')
  const charts = await openScreen(browser, url, '/charts', 'Charts')
  air.send(key, 10)
  await charts.getByRole('application', { name: 'Power chart' }).waitFor()
  await charts.getByText('1 min', { exact: true }).dispatchEvent('click')
  const stones = charts.getByRole('region', { name: 'Stones' })
  for (let index = 0; index < charted; index++) await stones.getByRole('checkbox').nth(index).check()
  await sleep(WARM_UP_MS)
  const shown = await stones.locator(':checked').count()
  assert.equal(shown, charted)

  const pictures = () =>
    charts.locator('canvas').evaluateAll((all) => all.map((canvas) => canvas.toDataURL()))
  async function both() {
    const before = await pictures()
    const frames = await Promise.all([stream, charts].map(framesOf))
    const redrawn = (await pictures()).filter((picture, index) => picture !== before[index])
    assert.equal(redrawn.length, 4, 'Not all four charts were drawn.')
    assert.deepEqual(pageErrors, [])
    return frames
  }
  const usual = { frames: await both(), ...(await countsOn(stream, air)) }
  air.send(key, 100)
  const flood = { frames: await both(), ...(await countsOn(stream, air)) }
  air.send(key, 100)
  return { shown, usual, flood: { ...flood, answerMs: await slowestAnswer(stream) } }
}

function describe({ frames, sent, keptPace, dropped, uncounted }) {
  const [stream, charts] = frames.map(
    ({ share, longest }) => `${(100 * share).toFixed(1)}% (longest ${longest.toFixed(0)} ms)`,
  )
  return `stream ${stream}, charts ${charts}; ${(100 * keptPace).toFixed(0)}% of the rate reached; of ${whole(sent)} so far, ${whole(dropped)} shown as dropped and ${whole(uncounted)} uncounted`
}

export async function measure(product, folder) {
  const executablePath = findTool('chromium')
  assert.ok(executablePath, 'Chromium is not on PATH. Install it, and run this again.')
  const clock = product.systemClock
  const air = new SteadyAir(product)
  const radio = new product.SimulatedRadio(air, { clock })
  const studio = await openStudio(product, { radio, clock, folder: join(folder, 'workspace') })
  const app = new product.App(studio)
  const host = await product.serveInterface(app, 0, product.loadAssets(join(ROOT, 'dist', 'renderer')))
  const browser = await chromium.launch({ executablePath, handleSIGTERM: false })
  try {
    const { shown, usual, flood } = await watch(
      browser,
      host.url,
      air,
      studio.openSite.keys.serviceDataKey,
      product.MAX_CHART_STONES,
    )
    const ratio = Math.min(...[...usual.frames, ...flood.frames].map(({ share }) => share))
    const slowest = Math.max(flood.answerMs, ...flood.frames.map(({ longest }) => longest))
    const keepsUp = ratio >= TARGET.share && usual.dropped === 0 && usual.uncounted === 0
    return {
      ratio,
      met:
        keepsUp &&
        Math.min(usual.keptPace, flood.keptPace) >= TARGET.pace &&
        slowest < TARGET.answerMs &&
        flood.uncounted === 0,
      target: `${TARGET.share} of frames within ${TARGET.frameMs} ms at both rates; nothing dropped at the first, and responsive at the second`,
      details: [
        `2,550 a second, ${shown} charted: ${describe(usual)}`,
        `25,500 a second: ${describe(flood)}; a click answered in ${flood.answerMs.toFixed(0)} ms`,
      ],
    }
  } finally {
    air.stop()
    await browser.close()
    await host.close()
    await app.close()
  }
}
