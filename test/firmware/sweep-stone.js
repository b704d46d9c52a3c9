// One emulated stone that is set up, driven from within the test, and a search for what stops it.
// It has survived when, after a power cut, it takes a connection with the site's keys, answers, and has not restarted
// by itself. It is watched for seconds after each boot, not for hours. The sweep cannot see what the emulator lacks:
// the dimmer's timer, the comparator, the radio's checks of its parameters, and transmit power.
import { setTimeout as sleep } from 'node:timers/promises'
import { vi } from 'vitest'
import { hasCode } from '../../shared/api/errors.ts'
import { connectToStone } from '../../src-main/ble/connect.ts'
import { ANSWER_TIMEOUT_MS } from '../../src-main/ble/legacy/connection.ts'
import { generateKey, generateSiteKeys } from '../../src-main/crypto/keys.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { directRadio, heardWithin } from './direct-radio.js'
import { startEmulator } from './emulator/index.js'
import { stoneOptions } from './releases.js'

export const IDENTITY = {
  stoneId: 7,
  sphereId: 9,
  ibeaconUuid: '1843423e-e175-4af0-a2e4-31e32f729a8a',
  ibeaconMajor: 11,
  ibeaconMinor: 12,
}

/** The firmware answers before its flash is written. */
const FLASH_MS = 400
/** Ample for the longest accepted boot delay on a busy computer, and less than the firmware's watchdog. */
const BOOT_TIMEOUT_MS = 50_000
/** More than a factory reset takes. */
const CRASH_LOOP_RESETS = 3

/** Gives answers three times as long, for a busy computer. Shorter timers, such as the keep-alive, stay as they are. */
const patientClock = {
  now: systemClock.now,
  after: (delayMs, action) => systemClock.after(delayMs >= ANSWER_TIMEOUT_MS ? 3 * delayMs : delayMs, action),
}

export class SweptStone {
  /** The open connection. */
  session = null
  #keys = generateSiteKeys()
  #label
  #emulator = null
  #expectedResets = 0

  constructor(firmware, board, onTestFinished) {
    this.options = stoneOptions({ firmware, board })
    this.#label = `${firmware} on a ${board}`
    onTestFinished(() => this.stop())
  }

  /** The emulator's stone. */
  get chip() {
    return this.#emulator.stones[0]
  }

  /** Takes a stone from the factory, and sets it up. */
  async renew() {
    await this.stop()
    this.#emulator = await startEmulator({ stones: [this.options] })
    this.#expectedResets = this.chip.resets.length
    await this.connect()
    const { admin, member, basic, serviceDataKey, localizationKey, meshApplicationKey, meshNetworkKey } =
      this.#keys
    const keys = { admin, member, basic, serviceDataKey, localizationKey, meshApplicationKey, meshNetworkKey }
    await this.restartBy(() =>
      this.session.control.send('setup', { ...IDENTITY, ...keys, meshDeviceKey: generateKey() }),
    )
    return this
  }

  /** As the product does: once the stone has been heard, and within its time to connect. */
  async connect() {
    await this.session?.close()
    const end = Date.now() + BOOT_TIMEOUT_MS
    while (!(await heardWithin(this.chip, 2000))) {
      const isLooping = this.chip.resets.length > this.#expectedResets + CRASH_LOOP_RESETS
      if (isLooping || Date.now() > end) throw new Error('It does not advertise.')
    }
    const options = { keys: this.#keys, clock: patientClock }
    this.session = await connectToStone(directRadio(this.chip), this.chip.mac, options)
  }

  /** For what is meant to restart the stone. */
  async restartBy(cause) {
    this.#refuseOtherResets()
    this.#expectedResets++
    await cause()
    await vi.waitUntil(() => this.chip.resets.length >= this.#expectedResets, BOOT_TIMEOUT_MS)
    await this.connect()
  }

  async reboot() {
    await sleep(FLASH_MS)
    await this.restartBy(() => this.chip.powerCycle())
  }

  /** Throws unless it takes the site's keys, answers, and has not restarted by itself. */
  async proveAlive() {
    if (!this.session.isOpen) await this.connect()
    if (this.session.level !== 'admin') throw new Error('It has lost its keys.')
    await this.session.control.getState('resetCounter')
    this.#refuseOtherResets()
  }

  async stop() {
    await this.session?.close()
    await this.#emulator?.stop()
  }

  /** Null if the stone lives through `attempt`, and otherwise what became of it. A dead one is renewed. */
  async deathBy(attempt) {
    if (!this.#emulator) await this.renew()
    try {
      await attempt()
      await this.proveAlive()
      return null
    } catch (error) {
      // The product's own refusal, or a failed expectation, is no death but a fault of the sweep.
      if (hasCode(error, 'INVALID_INPUT') || error.name === 'AssertionError') throw error
      const reset = this.chip.resets[this.#expectedResets]
      await this.stop()
      this.#emulator = null
      const fate = reset ? `It restarted: ${reset.note}` : error.message
      console.info(`${this.#label}: ${fate}`)
      return fate
    }
  }

  #refuseOtherResets() {
    if (this.chip.resets.length > this.#expectedResets) throw new Error('It restarted.')
  }
}

/**
 * Tries all items at once, and halves them after a death. Returns the smallest groups that stop a stone.
 * A death counts only if it happens twice, since a busy computer can miss a deadline too.
 */
export async function fatalAmong(stone, items, attempt) {
  const death = () => stone.deathBy(() => attempt(items))
  const fate = (await death()) && (await death())
  if (!fate) return []
  const middle = Math.ceil(items.length / 2)
  const found = []
  for (const half of items.length > 1 ? [items.slice(0, middle), items.slice(middle)] : [])
    found.push(...(await fatalAmong(stone, half, attempt)))
  return found.length > 0 ? found : [{ items, fate }]
}
