<script setup lang="ts" generic="Item">
import { computed, onBeforeUnmount, onMounted, ref, useId, useTemplateRef, watch } from 'vue'

type Key = string | number

/** Drawn beyond each edge, so that scrolling shows no gap. */
const SPARE_ROWS = 8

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
const height = ref(0)
/** Where the list was last scrolled to, so that only the user's own scrolling changes `follow`. */
const knownTop = ref(0)

/** While following, the last rows are drawn without waiting for the scroll to them: once a batch, not twice. */
const rows = computed(() => {
  const { items, rowHeight } = props
  const inView = Math.ceil(height.value / rowHeight) + 1
  const firstInView = follow.value ? Infinity : Math.floor(knownTop.value / rowHeight)
  const spare = follow.value ? 0 : SPARE_ROWS
  const first = Math.max(0, Math.min(firstInView, items.length - inView) - spare)
  return items.slice(first, first + inView + 2 * spare).map((item, place) => {
    const index = first + place
    return { index, item, key: props.keyOf(item), start: index * rowHeight }
  })
})
const activeId = computed(() =>
  rows.value.some(({ key }) => key === selected.value) ? `${id}-${selected.value}` : undefined,
)

const indexOf = (key: Key | null): number => props.items.findIndex((item) => props.keyOf(item) === key)

function scrollTo(top: number): void {
  if (!scroller.value) return
  scroller.value.scrollTop = top
  knownTop.value = scroller.value.scrollTop
}

function keepTail(): void {
  if (follow.value) scrollTo(props.items.length * props.rowHeight)
}

function onScroll(): void {
  // The event of a last scroll can come after the list has gone.
  if (!scroller.value) return
  const { scrollTop, scrollHeight, clientHeight } = scroller.value
  const atEnd = scrollHeight - scrollTop - clientHeight < props.rowHeight / 2
  if (scrollTop < knownTop.value && !atEnd) follow.value = false
  else if (scrollTop > knownTop.value && atEnd) follow.value = true
  knownTop.value = scrollTop
}

/** The next batch could undo a turn of the wheel before its scroll event has come. */
function onWheel({ deltaY }: WheelEvent): void {
  if (deltaY < 0 && knownTop.value > 0) follow.value = false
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
    const firstInView = Math.floor(knownTop.value / props.rowHeight)
    const anchor = before[firstInView]
    const index = anchor === undefined ? -1 : indexOf(props.keyOf(anchor))
    if (index >= 0 && index < firstInView) scrollTo(knownTop.value - (firstInView - index) * props.rowHeight)
  },
  { flush: 'post' },
)
watch([follow, height, () => props.items.length], keepTail, { flush: 'post' })

const sizes = new ResizeObserver(() => (height.value = scroller.value?.clientHeight ?? 0))
onMounted(() => sizes.observe(scroller.value!))
onBeforeUnmount(() => sizes.disconnect())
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
    @wheel.passive="onWheel"
    @keydown="onKey"
  >
    <div class="rows" :style="{ height: `${items.length * rowHeight}px` }">
      <!-- Keyed by place: a fast stream then rewrites its rows instead of building new ones. -->
      <div
        v-for="({ key, item, index, start }, place) in rows"
        :id="`${id}-${key}`"
        :key="place"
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
  contain: strict;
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
