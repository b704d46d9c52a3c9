import { textCell } from './table.ts'
import type { Cell } from './table.ts'
import { walkXml } from './xml.ts'
import type { XmlElement } from './xml.ts'

/** A string as a cell, in a plain style and in one that strikes it through. */
export interface StringCells {
  plain: Cell | null
  struck: Cell | null
}

interface Run {
  text: string
  /** Undefined for a run without a font of its own, which has the cell's. */
  struck?: boolean
}

export const isStrike = ({ name, attributes }: XmlElement): boolean =>
  name === 'strike' && !['0', 'false'].includes(attributes.get('val') ?? '')

/** Characters that XML cannot hold are written as `_x000D_`. */
const cellOf = (runs: Run[]): Cell | null =>
  textCell(
    runs
      .map(({ text }) => text)
      .join('')
      .replace(/_x([0-9a-f]{4})_/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
  )

export function stringCells(runs: Run[]): StringCells {
  const whole = cellOf(runs)
  const inStyle = (isStruck: boolean): Cell | null => {
    const kept = runs.filter(({ struck = isStruck }) => !struck)
    if (!whole || kept.length === runs.length) return whole
    const rest = kept.length > 0 ? cellOf(kept) : null
    return rest ? { ...rest, struck: 'part' } : { ...whole, struck: 'all' }
  }
  return { plain: inStyle(false), struck: inStyle(true) }
}

/** Collects the runs of one string at a time, from the elements inside it. */
export class RunCollector {
  private runs: Run[] = []
  private struck: boolean | undefined

  visit(element: XmlElement): void {
    if (element.parent?.name === 'rPr') this.struck ||= isStrike(element)
    // `<rPh>` is a reading aid for Japanese.
    if (element.name !== 't' || element.parent?.name === 'rPh') return
    this.runs.push({ text: element.text, struck: this.struck })
    this.struck = undefined
  }

  take(): Run[] {
    return this.runs.splice(0)
  }
}

const BLANK: StringCells = { plain: null, struck: null }

export function readSharedStrings(part: Uint8Array): StringCells[] {
  const strings: StringCells[] = []
  const collector = new RunCollector()
  walkXml(part, (element) => {
    if (element.name !== 'si') return collector.visit(element)
    const runs = collector.take()
    strings.push(runs.length > 0 ? stringCells(runs) : BLANK)
  })
  return strings
}
