/** `ble.control` and `ble.state`: commands for the connected stone. */
import { UNGUARDED_DIMMING_WARNING } from '../../shared/api/devices.ts'
import { hasCode, StudioError } from '../../shared/api/errors.ts'
import { SWITCH_VALUES } from '../../shared/protocol/fields.ts'
import { isUnencrypted } from '../../shared/protocol/legacy/generations.ts'
import { FACTORY_RESET_CODE } from '../../shared/protocol/payloads.ts'
import type { BleSession } from '../ble/connect.ts'
import { readTime, setLocalTime } from '../stone/operations.ts'
import { toErrorBitmask, toSwitchState } from './python-types.ts'
import type { ErrorBitmask, SwitchState } from './python-types.ts'

/** Firmware 0.4 has no setting that allows dimming, so each call has to. */
interface DimOptions {
  dimmable?: boolean
}

function checkPercentage(value: number, specials: number[] = []): void {
  if ((Number.isInteger(value) && value >= 0 && value <= 100) || specials.includes(value)) return
  throw new StudioError('INVALID_INPUT', `${value} is no switch value.`, 'Give a whole number from 0 to 100.')
}

export class ControlModule {
  constructor(private readonly connection: () => BleSession) {}

  /** 0 to 100, or a `SwitchValSpecial`. A locked stone accepts this and does nothing: read the state back. */
  async setSwitch(switchVal: number, options?: DimOptions): Promise<void> {
    checkPercentage(switchVal, Object.values(SWITCH_VALUES))
    if (switchVal > 0 && switchVal < 100) this.guardDimmer(options)
    await this.connection().control.send('switch', { value: switchVal })
  }

  async setRelay(turnOn: boolean): Promise<void> {
    await this.connection().control.send('relay', { on: turnOn })
  }

  async setDimmer(intensity: number, options?: DimOptions): Promise<void> {
    checkPercentage(intensity)
    if (intensity > 0) this.guardDimmer(options)
    await this.connection().control.send('dimmer', { value: intensity })
  }

  async allowDimming(allow: boolean): Promise<void> {
    await this.connection().control.send('allowDimming', { on: allow })
  }

  async lockSwitch(lock: boolean): Promise<void> {
    await this.connection().control.send('lockSwitch', { on: lock })
  }

  async resetErrors(bitmask = 0xffffffff): Promise<void> {
    await this.connection().control.send('resetErrors', { bitmask })
  }

  /** Sets the stone's clock to this computer's local time. */
  async setTime(): Promise<void> {
    await setLocalTime(this.connection().control)
  }

  /** The stone restarts two seconds later. */
  async reset(): Promise<void> {
    await this.connection().control.send('reset')
  }

  /** The stone forgets its keys and returns to setup mode. */
  async commandFactoryReset(): Promise<void> {
    await this.connection().control.send('factoryReset', { code: FACTORY_RESET_CODE })
  }

  async putInDfuMode(): Promise<void> {
    await this.connection().control.send('goToDfu')
  }

  /** Asks the stone to end the connection. It does so before it can answer. */
  async disconnect(): Promise<void> {
    const connection = this.connection()
    await connection.control.send('disconnect').catch((error: unknown) => {
      if (!hasCode(error, 'DISCONNECTED')) throw error
    })
    await connection.close()
  }

  private guardDimmer({ dimmable }: DimOptions = {}): void {
    if (dimmable === true || !isUnencrypted(this.connection().generation)) return
    const remedy = 'If the load is dimmable, pass { dimmable: true }.'
    throw new StudioError('CONFIRMATION_REQUIRED', UNGUARDED_DIMMING_WARNING, remedy)
  }
}

export class StateModule {
  constructor(private readonly connection: () => BleSession) {}

  async getSwitchState(): Promise<SwitchState> {
    return toSwitchState(await this.connection().control.getState('switchState'))
  }

  /** Seconds since 1970 plus the local offset; 0 when the clock is not set. */
  async getTime(): Promise<number> {
    return readTime(this.connection().control)
  }

  async getDimmingAllowed(): Promise<boolean> {
    return this.connection().control.getState('dimmingAllowed')
  }

  async getSwitchLocked(): Promise<boolean> {
    return this.connection().control.getState('switchLocked')
  }

  /** In watts. */
  async getPowerUsage(): Promise<number> {
    return (await this.connection().control.getState('powerUsage')) / 1000
  }

  async getErrors(): Promise<ErrorBitmask> {
    return toErrorBitmask(await this.connection().control.getState('errors'))
  }

  /** In °C. */
  async getChipTemperature(): Promise<number> {
    return this.connection().control.getState('temperature')
  }
}
