import type { RadioStatus } from '../../shared/api/radio.ts'
import type { Cancel } from '../support/clock.ts'
import type { Advertisement, ConnectOptions, Link, Radio } from './radio.ts'

/** Passes everything through to a radio. */
export class TappedRadio implements Radio {
  constructor(private readonly inner: Radio) {}

  get status(): RadioStatus {
    return this.inner.status
  }

  get maxLinks(): number {
    return this.inner.maxLinks
  }

  onStatus(listener: (status: RadioStatus) => void): Cancel {
    return this.inner.onStatus(listener)
  }

  ready(): Promise<void> {
    return this.inner.ready()
  }

  scan(listener: (advertisement: Advertisement) => void): Cancel {
    return this.inner.scan(listener)
  }

  connect(id: string, options: ConnectOptions): Promise<Link> {
    return this.inner.connect(id, options)
  }

  close(): Promise<void> {
    return this.inner.close()
  }
}
