<script setup lang="ts" generic="Item">
import { useVirtualizer } from '@tanstack/vue-virtual'
import { computed, onMounted, useId, useTemplateRef, watch } from 'vue'

type Key = string | number

/**
 * Draws only the rows in view. `items` need not be reactive inside: give a new array when they change.
 * With `follow` bound and true it stays at the last row, until the user scrolls up or selects one.
 */
const props = withDefaults(
  defineProps<{ items: readonly Item[]; keyOf: (item: Item) => Key; label: string; rowHeight?: number }>(),
  { rowHeight: 28 },
)
const selected = defineModel<Key | null>('selected', { default: null })
const follow = defineModel<boolean>('follow', { default: false })
defineSlots<{ default(props: { item: Item; index: number }): unknown }>()

const id = useId()
const scroller = useTemplateRef('scroller')
const virtualizer = useVirtualizer(
  computed(() => ({
    count: props.items.length,
    getScrollElement: () => scroller.value,
    estimateSize: () => props.rowHeight,
    // It scrolls here when it mounts, which would otherwise pass for the user leaving the last row.
    initialOffset: () => (follow.value ? props.items.length * props.rowHeight : 0),
    overscan: 8,
  })),
)
const rows = computed(() =>
  virtualizer.value.getVirtualItems().flatMap(({ index, start }) => {
    const item = props.items[index]
    return item === undefined ? [] : [{ index, start, item, key: props.keyOf(item) }]
  }),
)
const activeId = computed(() =>
  rows.value.some(({ key }) => key === selected.value) ? `${id}-${selected.value}` : undefined,
)

const indexOf = (key: Key | null): number => props.items.findIndex((item) => props.keyOf(item) === key)

/** Where the list was last scrolled to, so that only the user's own scrolling changes `follow`. */
let knownTop = 0

function scrollTo(top: number): void {
  if (!scroller.value) return
  scroller.value.scrollTop = top
  knownTop = scroller.value.scrollTop
}

function keepTail(): void {
  if (follow.value) scrollTo(props.items.length * props.rowHeight)
}

function onScroll(): void {
  const { scrollTop, scrollHeight, clientHeight } = scroller.value!
  const atEnd = scrollHeight - scrollTop - clientHeight < props.rowHeight / 2
  if (scrollTop < knownTop && !atEnd) follow.value = false
  else if (scrollTop > knownTop && atEnd) follow.value = true
  knownTop = scrollTop
}

function select(index: number): void {
  const item = props.items[index]
  if (item === undefined) return
  follow.value = false
  selected.value = props.keyOf(item)
  const { scrollTop, clientHeight } = scroller.value!
  const top = index * props.rowHeight
  scrollTo(Math.min(top, Math.max(scrollTop, top + props.rowHeight - clientHeight)))
}

function onKey(event: KeyboardEvent): void {
  const { scrollTop, clientHeight } = scroller.value!
  const page = Math.floor(clientHeight / props.rowHeight)
  const step = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity }[
    event.key
  ]
  if (step === undefined || event.target !== scroller.value) return
  event.preventDefault()
  const firstInView = Math.round(scrollTop / props.rowHeight)
  const current = indexOf(selected.value)
  const from = current >= 0 ? current : step > 0 ? firstInView - 1 : firstInView + page
  select(Math.max(0, Math.min(props.items.length - 1, from + step)))
}

watch(
  () => props.items,
  (_, before) => {
    if (follow.value) return keepTail()
    // When old rows leave at the top, the rows being read stay where they are.
    const firstInView = Math.floor(knownTop / props.rowHeight)
    const anchor = before[firstInView]
    const index = anchor === undefined ? -1 : indexOf(props.keyOf(anchor))
    if (index >= 0 && index < firstInView) scrollTo(knownTop - (firstInView - index) * props.rowHeight)
  },
  { flush: 'post' },
)
watch([follow, () => props.items.length], keepTail, { flush: 'post' })
onMounted(keepTail)
</script>

<template>
  <div
    ref="scroller"
    class="virtual-list"
    role="listbox"
    tabindex="0"
    :aria-label="label"
    :aria-activedescendant="activeId"
    @scroll.passive="onScroll"
    @keydown="onKey"
  >
    <div class="rows" :style="{ height: `${items.length * rowHeight}px` }">
      <div
        v-for="{ key, item, index, start } in rows"
        :id="`${id}-${key}`"
        :key="key"
        class="virtual-row"
        role="option"
        :aria-selected="key === selected"
        :aria-posinset="index + 1"
        :aria-setsize="items.length"
        :style="{ height: `${rowHeight}px`, top: `${start}px` }"
        @pointerdown="select(index)"
      >
        <slot :item :index />
      </div>
    </div>
  </div>
</template>

<style scoped>
.virtual-list {
  flex: 1;
  min-height: 0;
  outline-offset: -2px;
  overflow: hidden auto;
  overflow-anchor: none;
  scrollbar-gutter: stable;
}
/* With a selection in view, the focus shows on that row. */
.virtual-list[aria-activedescendant] {
  outline: none;
}
.virtual-list:focus-visible .virtual-row[aria-selected='true'] {
  outline: 2px solid var(--accent);
  outline-offset: -2px;
}
.rows {
  position: relative;
}
.virtual-row {
  position: absolute;
  inset-inline: 0;
  display: grid;
  align-items: center;
  border-bottom: 1px solid color-mix(in srgb, var(--line) 55%, transparent);
  font-variant-numeric: tabular-nums;
  cursor: default;
}
.virtual-row:hover {
  background: var(--raised);
}
.virtual-row[aria-selected='true'] {
  background: var(--accent-soft);
}
</style>
