import { SaxesParser } from 'saxes'
import { StudioError } from '../../../../shared/api/errors.ts'
import { decodeText } from '../../../support/text.ts'

const MAX_DEPTH = 64

export interface XmlElement {
  /** Names come without their namespace prefix, which differs by writer. */
  name: string
  attributes: Map<string, string>
  parent: XmlElement | undefined
  /** Its own text, complete when it closes. */
  text: string
}

export const damagedWorkbook = (): StudioError =>
  new StudioError('INVALID_INPUT', 'The workbook is damaged.', 'Open it in a spreadsheet and save it again.')

const localName = (name: string): string => name.slice(name.indexOf(':') + 1)

/** Reports each element as it closes, so children before their parent, and keeps none. No entity is expanded. */
export function walkXml(bytes: Uint8Array, visit: (element: XmlElement) => void): void {
  const parser = new SaxesParser({ position: false })
  const open: XmlElement[] = []
  const addText = (text: string): void => {
    const element = open.at(-1)
    if (element) element.text += text
  }
  parser.on('opentag', (tag) => {
    const attributes = new Map<string, string>()
    for (const [name, value] of Object.entries(tag.attributes)) {
      if (!name.startsWith('xmlns')) attributes.set(localName(name), value)
    }
    open.push({ name: localName(tag.name), attributes, parent: open.at(-1), text: '' })
    if (open.length > MAX_DEPTH) throw damagedWorkbook()
  })
  parser.on('text', addText)
  parser.on('cdata', addText)
  parser.on('closetag', () => {
    const element = open.pop()
    if (element) visit(element)
  })
  parser.on('error', () => {
    throw damagedWorkbook()
  })
  parser.write(decodeText(bytes).text).close()
}

/** Whether a boolean attribute is set. */
export function hasFlag(element: XmlElement, name: string): boolean {
  const value = element.attributes.get(name)
  return value === '1' || value === 'true'
}
