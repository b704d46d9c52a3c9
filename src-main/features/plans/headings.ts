import { PLAN_FIELDS } from '../../../shared/api/plan.ts'
import type { PlanField } from '../../../shared/api/plan.ts'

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
      'label, description, title, device, stone, crownstone, plug, omschrijving, benaming, apparaat, stekker, Bezeichnung, Beschreibung, Gerät, Stecker, désignation, libellé, appareil',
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
  behaviours: {
    sure: 'behaviours, behaviour, behaviors, behavior, rule set, gedrag, Verhalten',
    loose: 'rules',
  },
} satisfies Record<PlanField, Headings>

/**
 * A longer heading that contains one of these words is a guess at the field. The first field wins, so "Naam ruimte"
 * is the room. Numbers and profiles have no such words: an "Asset ID" must not end up on a stone.
 */
export const HEADING_WORDS = {
  mac: 'mac',
  floor: 'floor, verdieping, etage, bouwlaag, stockwerk, geschoss',
  room: 'room, location, ruimte, kamer, vertrek, locatie, raum, zimmer, standort, piece, salle',
  name: 'name, description, label, naam, omschrijving, benaming, bezeichnung, nom, designation',
}

/** How sure it is that a column gives a field. The column with the higher rank gets the field. */
export const RANKS = { content: 0, word: 1, loose: 2, sure: 3, chosen: 4 }

export interface Match {
  field: PlanField
  rank: number
}

/** Letter case, accents, spaces and punctuation do not count. */
export const headingKey = (text: string): string =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')

/** Beside "Profile" or "Room number", the one that says "name" holds the name. */
const nameBonus = (field: PlanField, key: string): number =>
  field !== 'name' && /name|naam/.test(key) ? 0.5 : 0

const MATCHES = new Map<string, Match>()
for (const field of PLAN_FIELDS) {
  for (const kind of ['sure', 'loose'] as const) {
    for (const key of HEADINGS[field][kind].split(', ').map(headingKey))
      MATCHES.set(key, { field, rank: RANKS[kind] + nameBonus(field, key) })
  }
}

const MAX_HEADING_LENGTH = 80
/** A text of more words is a sentence, not a heading. */
const MAX_HEADING_WORDS = 5

/** The match of a heading that is in `HEADINGS`. */
export function exactHeading(text: string): Match | undefined {
  if (text.length > MAX_HEADING_LENGTH) return undefined
  const match = MATCHES.get(headingKey(text))
  if (match) return match
  // "MAC (optional)" is the field, but beside "Name", "Name (old)" is not.
  const bracketed = MATCHES.get(headingKey(text.replace(/\(.*?\)|\[.*?\]/g, '')))
  return bracketed && { field: bracketed.field, rank: RANKS.loose }
}

const WORDS = Object.entries(HEADING_WORDS).map(([field, words]) => ({
  field: field as PlanField,
  known: words.split(', '),
}))

/** Dutch and German join their words. "Mac" and "nom" are too short to be found inside one. */
const contains = (word: string, known: string): boolean =>
  word === known || (known.length > 3 && (word.startsWith(known) || word.endsWith(known)))

function headingWithWord(text: string): Match | undefined {
  if (text.length > MAX_HEADING_LENGTH) return undefined
  const words = (text.match(/[\p{L}\p{M}]+/gu) ?? []).map(headingKey)
  if (words.length > MAX_HEADING_WORDS) return undefined
  const field = WORDS.find(({ known }) =>
    known.some((one) => words.some((word) => contains(word, one))),
  )?.field
  if (!field) return undefined
  // "Naam stekker" goes before "Naam monteur".
  const saysMore = words.filter((word) => MATCHES.get(word)?.field === field).length > 1
  return { field, rank: RANKS.word + (saysMore ? 0.5 : nameBonus(field, words.join())) }
}

export const matchHeading = (text: string): Match | undefined => exactHeading(text) ?? headingWithWord(text)
