// Whole transfers of a release to the real bootloaders. Each prints its retries, and the time of a page.
import { expect, onTestFinished, test } from 'vitest'
import { DfuClient } from '../../src-main/features/firmware/dfu-client.ts'
import { Pacing } from '../../src-main/features/firmware/pacing.ts'
import { readPackage } from '../../src-main/features/firmware/package.ts'
import { transfer } from '../../src-main/features/firmware/transfer.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { useRadioBundle, watchedRadio } from '../support/radio-bench.js'
import { startEmulator } from './emulator/index.js'
import { bareBootloader, bootloaderZip, firmwareZip } from './releases.js'

const bundle = useRadioBundle()

async function connect(bootloader, conditions) {
  const emulator = await startEmulator({ ...bareBootloader(bootloader), ...conditions })
  onTestFinished(() => emulator.stop())
  const [stone] = emulator.stones
  const { radio } = watchedRadio(bundle, { hciUartPath: await emulator.openPort() })
  await radio.ready()
  const link = await radio.connect(stone.mac.toLowerCase(), { timeoutMs: 30_000 })
  return { stone, dfu: await DfuClient.open(link, systemClock) }
}

/** The time is that of the median object, which a busy computer disturbs least. */
async function measure(dfu, sent, pacing) {
  let retries = 0
  const backOff = pacing.backOff.bind(pacing)
  pacing.backOff = (bytes) => (retries++, backOff(bytes))
  const times = []
  await transfer(dfu, sent, () => times.push(performance.now()), pacing)
  const objects = times.slice(1).map((time, index) => time - times[index])
  return { retries, objectMs: Math.round(objects.sort((a, b) => a - b)[objects.length >> 1]) }
}

test.each(['2.0.0', '2.1.0', '2.2.0'])('bootloader %s takes a release without a retry', async (version) => {
  const { stone, dfu } = await connect(version)
  expect(dfu.version).toBe(version)
  const firmware = readPackage(firmwareZip('4.0.1'))
  const figures = await measure(dfu, firmware, new Pacing())
  console.log(version, figures)
  expect(figures.retries).toBe(0)
  await expect.poll(() => stone.resets.length).toBeGreaterThan(0)
  expect((await stone.readMemory(0x26000, firmware.image.length)).equals(firmware.image)).toBe(true)
})

test.each([
  [{ intervalMs: 7.5 }, 3, false],
  [{ intervalMs: 7.5 }, 1, 'maybe'],
  [{ flashSlowdown: 10 }, 0, true],
  [{ intervalMs: 7.5, packetsPerEvent: 17 }, 3, false],
  [{ intervalMs: 15 }, 3, false],
  [{ intervalMs: 50 }, 3, false],
  [{ intervalMs: 200 }, 3, false],
  [{ flashSlowdown: 2.5 }, 3, false],
  [{ flashSlowdown: 10 }, 3, true],
  // On a busy computer the emulator's flash falls behind, which small packets show first.
  [{ maxMtu: 23 }, 3, 'maybe'],
  [{ maxMtu: 69, packetsPerEvent: 17, flashSlowdown: 5 }, 3, true],
])('with %j and a margin of %d, retries are needed: %s', async (conditions, margin, needsRetries) => {
  const { stone, dfu } = await connect('2.1.0', conditions)
  const bootloader = readPackage(bootloaderZip('2.2.0'))
  const pacing = new Pacing(margin)
  // Without a margin there is nothing to double, so this is a sender that does not wait.
  if (margin === 0) return expect(measure(dfu, bootloader, pacing)).rejects.toThrow(/damaged/)
  const figures = await measure(dfu, bootloader, pacing)
  console.log(JSON.stringify(conditions), margin, figures)
  if (needsRetries !== 'maybe') expect(figures.retries > 0).toBe(needsRetries)
  const installed = async () =>
    (await stone.readMemory(0x76000, bootloader.image.length)).equals(bootloader.image)
  await expect.poll(installed).toBe(true)
})
