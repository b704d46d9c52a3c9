/** A filter as the editor's fields hold it, which need not be valid yet. */
import { defineStore } from 'pinia'
import { ref } from 'vue'
import type { FilterDefinition, ItemFormat } from '../../shared/api/assets.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { formatList, parsePastedList } from '../../shared/assets/items.ts'
import { formatAdType, formatMask, namedSelector, parseSelector } from '../../shared/assets/selectors.ts'
import { NO_PROFILE } from '../../shared/protocol/filters/filter.ts'
import type { FilterOutput, Selector } from '../../shared/protocol/filters/filter.ts'

export interface SelectorDraft {
  /** The key of a named selector, `adData` or `maskedAdData`. */
  kind: string
  adType: string
  positions: string
}

export interface Draft {
  siteId: string
  /** The id under which it is saved, if it is. */
  replaces?: number
  id: number
  name: string
  filterType: FilterDefinition['filterType']
  input: SelectorDraft
  action: FilterOutput['type'] | 'exclude'
  basedOn: SelectorDraft
  profileId: number | ''
  format: ItemFormat
  list: string
}

/** In a store, so that a look at another screen does not lose the edit. */
export const useDraft = defineStore('filter draft', () => ({ draft: ref<Draft | null>(null) }))

function selectorDraft(selector: Selector): SelectorDraft {
  return {
    kind: namedSelector(selector)?.key ?? selector.type,
    adType: formatAdType(selector.type === 'mac' ? 0xff : selector.adType),
    positions: selector.type === 'maskedAdData' ? formatMask(selector.mask) : '0-3',
  }
}

export function selectorOf({ kind, adType, positions }: SelectorDraft): Selector {
  if (kind === 'adData') return parseSelector(`ad:${adType}`)
  return parseSelector(kind === 'maskedAdData' ? `ad:${adType}/${positions}` : kind)
}

export function newDraft(siteId: string, id: number): Draft {
  const [input, basedOn] = [selectorDraft({ type: 'mac' }), selectorDraft({ type: 'mac' })]
  const choices = { filterType: 'exactMatch', action: 'mac', format: 'mac', profileId: '' } as const
  return { siteId, id, name: '', list: '', input, basedOn, ...choices }
}

export function draftOf(siteId: string, filter: FilterDefinition): Draft {
  const { id, name, filterType, input, output, exclude, profileId, format, items } = filter
  return {
    siteId,
    replaces: id,
    id,
    name,
    filterType,
    input: selectorDraft(input),
    action: exclude ? 'exclude' : output.type,
    basedOn: selectorDraft(output.type === 'assetId' ? output.basedOn : input),
    profileId: profileId === NO_PROFILE ? '' : profileId,
    format,
    list: formatList(items),
  }
}

/** Throws for the first field that is wrong. */
export function definitionOf(draft: Draft): { definition: FilterDefinition; warnings: string[] } {
  const { id, name, filterType, action, format } = draft
  const profileId = draft.profileId === '' ? NO_PROFILE : draft.profileId
  if (!Number.isInteger(profileId) || profileId < 0 || profileId > NO_PROFILE) {
    throw new StudioError('INVALID_INPUT', 'The profile is not valid.', 'Give 0 to 254, or leave it empty.')
  }
  const input = selectorOf(draft.input)
  const output: FilterOutput =
    action === 'assetId'
      ? { type: action, basedOn: selectorOf(draft.basedOn) }
      : { type: action === 'exclude' ? 'mac' : action }
  const { items, warnings } = parsePastedList(draft.list, format)
  const exclude = action === 'exclude'
  return { definition: { id, name, filterType, exclude, profileId, input, output, format, items }, warnings }
}
