/** The latest items of a stream, in order. A new one takes the place of the oldest. */
export class Ring<Item> {
  private items: Item[] = []
  private oldestIndex = 0

  constructor(readonly capacity: number) {}

  get oldest(): Item | undefined {
    return this.items[this.oldestIndex]
  }

  push(item: Item): void {
    if (this.items.length < this.capacity) return void this.items.push(item)
    this.items[this.oldestIndex] = item
    this.oldestIndex = (this.oldestIndex + 1) % this.capacity
  }

  toArray(): Item[] {
    return this.items.slice(this.oldestIndex).concat(this.items.slice(0, this.oldestIndex))
  }

  clear(): void {
    this.items = []
    this.oldestIndex = 0
  }
}
