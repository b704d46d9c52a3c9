import type { Row } from './table/table.ts'

interface Headings {
  /** These mean the field and nothing else. */
  sure: string
  /** These count only where no sure one stands: beside "Name", a "Description" is a note. */
  loose: string
}

/** The headings of each field in English, Dutch, German and French. docs/plans.md repeats them. */
export const HEADINGS = {
  name: {
    sure: 'name, stone name, crownstone name, device name, plug name, naam, apparaatnaam, Gerätename, nom, nom de l’appareil',
    loose:
      'label, description, title, device, stone, crownstone, plug, omschrijving, benaming, apparaat, Bezeichnung, Beschreibung, Gerät, désignation, libellé, appareil',
  },
  mac: {
    sure: 'mac, mac address, mac addr, mac id, device mac, stone mac, ble mac, ble address, bluetooth address, bluetooth mac, bd addr, mac-adres, MAC-Adresse, adresse mac',
    loose: 'address, device address, hardware address, adres, Adresse',
  },
  room: {
    sure: 'room, room name, kamer, ruimte, vertrek, Raum, Raumname, Zimmer, pièce, salle',
    loose:
      'location, area, zone, space, place, room number, room no, locatie, plaats, Ort, Standort, Bereich, emplacement, lieu, local',
  },
  floor: {
    sure: 'floor, storey, verdieping, etage, bouwlaag, Stockwerk, Geschoss',
    loose: 'level, story, niveau, Ebene, Stock',
  },
  id: {
    sure: 'id, stone id, crownstone id',
    loose: 'uid, device id, identifier, apparaat-id, Geräte-ID, Kennung, identifiant',
  },
  major: { sure: 'major, ibeacon major, beacon major', loose: 'majeur' },
  minor: { sure: 'minor, ibeacon minor, beacon minor', loose: 'mineur' },
  profile: {
    sure: 'profile, profile name, settings profile, config profile, profiel, Profil',
    loose: 'preset',
  },
} satisfies Record<string, Headings>

export type Field = keyof typeof HEADINGS

interface Match {
  field: Field
  sure: boolean
}

/** Letter case, accents, spaces and punctuation do not count. */
export const headingKey = (text: string): string =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')

const MATCHES = new Map<string, Match>()
for (const field of Object.keys(HEADINGS) as Field[]) {
  for (const heading of HEADINGS[field].sure.split(', '))
    MATCHES.set(headingKey(heading), { field, sure: true })
  for (const heading of HEADINGS[field].loose.split(', '))
    MATCHES.set(headingKey(heading), { field, sure: false })
}

const MAX_HEADING_LENGTH = 80

function matchHeading(text: string): Match | undefined {
  if (text.length > MAX_HEADING_LENGTH) return undefined
  const match = MATCHES.get(headingKey(text))
  if (match) return match
  // "MAC (optional)" is the field, but beside "Name", "Name (old)" is not.
  const bracketed = MATCHES.get(headingKey(text.replace(/\(.*?\)|\[.*?\]/g, '')))
  return bracketed && { field: bracketed.field, sure: false }
}

export interface Claim {
  sure: boolean
  /** More than one is the user's mistake. */
  columns: [number, ...number[]]
}

/** The columns that claim each field, were this row the header. */
export function findColumns(row: Row): Map<Field, Claim> {
  const claims = new Map<Field, Claim>()
  for (const [column, cell] of row.cells) {
    const match = matchHeading(cell.text)
    if (!match) continue
    const claim = claims.get(match.field)
    if (claim?.sure === match.sure) claim.columns.push(column)
    else if (!claim?.sure) claims.set(match.field, { sure: match.sure, columns: [column] })
  }
  return claims
}

/** A header has a name column. A loose one needs company, or a title such as "Crownstone" would do. */
export function headerScore(row: Row): number {
  const claims = findColumns(row)
  const name = claims.get('name')
  if (!name || (!name.sure && claims.size === 1)) return 0
  return [...claims.values()].reduce((score, claim) => score + (claim.sure ? 2 : 1), 0)
}
