import type { BridgeSettings } from '../../../shared/api/bridge.ts'
import type { Site } from '../../../shared/api/sites.ts'

/** Enough that no two of a million sites are likely to share one. */
const SITE_KEY_DIGITS = 12

export const macKey = (mac: string): string => mac.replaceAll(':', '')

/** A site's topics, after Zigbee2MQTT. No name is in them, so a rename breaks nothing. */
export class Topics {
  /** A rehearsal never passes for the building. */
  readonly siteKey: string
  readonly base: string
  readonly discoveryPrefix: string | null

  constructor(site: Site, simulated: boolean, { baseTopic, discoveryPrefix }: BridgeSettings) {
    this.siteKey = site.id.replace(/\W/g, '').slice(0, SITE_KEY_DIGITS) + (simulated ? '-simulated' : '')
    this.base = baseTopic ?? `crownstone/${this.siteKey}`
    this.discoveryPrefix = discoveryPrefix
  }

  bridge(name: string): string {
    return `${this.base}/bridge/${name}`
  }

  state(mac: string): string {
    return `${this.base}/${macKey(mac)}`
  }

  availability(mac: string): string {
    return `${this.state(mac)}/availability`
  }

  /** It holds the site too, so that the old site of a stone that moved cannot withdraw it from the new one. */
  deviceId(mac: string): string {
    return `crownstone_${this.siteKey}_${macKey(mac)}`
  }

  discovery(mac: string): string | null {
    return this.discoveryPrefix && `${this.discoveryPrefix}/device/${this.deviceId(mac)}/config`
  }

  /** Where Home Assistant says that it has started. */
  get birth(): string | null {
    return this.discoveryPrefix && `${this.discoveryPrefix}/status`
  }

  /** The levels below the base, or null for another's topic. */
  levelsOf(topic: string): string[] | null {
    return topic.startsWith(`${this.base}/`) ? topic.slice(this.base.length + 1).split('/') : null
  }
}
