/** Whatever a list knows of a stone: a record, a heard device, or a row of a job. */
export interface StoneRef {
  /** Its address, where that is known already. */
  key?: string
  mac?: string | null
  /** The radio's handle, which is all that macOS gives. */
  deviceId?: string | null
  stoneId?: number | null
}

/** A MAC outlasts a change of id, and means one stone in every site. Null when nothing names the stone yet. */
export function keyOf({ key, mac, deviceId, stoneId }: StoneRef): string | null {
  return key ?? mac ?? deviceId ?? stoneId?.toString() ?? null
}

/** The address of a stone's page, or of one of its tabs. */
export function stonePath(stone: StoneRef, tab?: string): string {
  const key = encodeURIComponent(keyOf(stone) ?? '').replaceAll('%3A', ':')
  return tab ? `/stones/${key}/${tab}` : `/stones/${key}`
}
