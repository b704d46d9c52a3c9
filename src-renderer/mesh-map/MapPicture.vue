<script setup lang="ts">
import { Maximize, Minus, Plus } from '@lucide/vue'
import { computed, useTemplateRef, watch } from 'vue'
import type { MeshMap } from '../../shared/api/mesh-map.ts'
import { plural } from '../../shared/format.ts'
import { stoneLabel } from '../../shared/mesh-map/findings.ts'
import {
  layOut,
  LINK_LABELS,
  mainPairs,
  pairsOf,
  pathBetween,
  STONE_LOOKS,
  STONE_RADIUS,
} from '../../shared/mesh-map/layout.ts'
import type { RoomBox } from '../../shared/mesh-map/layout.ts'
import { useViewport } from './use-viewport.ts'

/** Smaller than this, names give way to larger ids and room titles. */
const READABLE_SCALE = 0.62
const ZOOM_STEP = 1.4
const PAN_STEP = 60
/** In pixels. A press that moves less is a click. */
const DRAG_THRESHOLD = 4

const props = defineProps<{ map: MeshMap }>()
const chosenId = defineModel<number | undefined>()
const frame = useTemplateRef('frame')
const layout = computed(() => layOut(props.map))
const { view, fit, pan, zoom, reveal } = useViewport(frame, layout)

const places = computed(() => new Map(layout.value.stones.map((placed) => [placed.stone.stoneId, placed])))
const pairs = computed(() => pairsOf(props.map.links))
const main = computed(() => mainPairs(pairs.value))
const chosenPairs = computed(() => pairs.value.filter(({ from, to }) => [from, to].includes(chosenId.value!)))
const near = computed(
  () => new Set([chosenId.value, ...chosenPairs.value.flatMap(({ from, to }) => [from, to])]),
)
const lines = computed(() =>
  [...new Set([...main.value, ...chosenPairs.value])].map(({ from, to, look }) => ({
    key: `${from}-${to}`,
    look,
    path: pathBetween(places.value.get(from)!, places.value.get(to)!, layout.value.stones),
    faded: chosenId.value !== undefined && from !== chosenId.value && to !== chosenId.value,
  })),
)
const isFar = computed(() => view.value.scale < READABLE_SCALE)
const titleSize = (room: RoomBox): number =>
  isFar.value ? Math.min(26, 12 / view.value.scale, (1.6 * room.width) / (room.label.length + 2)) : 12

watch(chosenId, (id) => {
  const place = places.value.get(id!)
  if (place) reveal(place, READABLE_SCALE)
})

let dragged = 0
function onPointerDown(): void {
  dragged = 0
}
function onPointerMove(event: PointerEvent): void {
  if (event.buttons !== 1) return
  dragged += Math.abs(event.movementX) + Math.abs(event.movementY)
  if (dragged < DRAG_THRESHOLD) return
  frame.value!.setPointerCapture(event.pointerId)
  pan(event.movementX, event.movementY)
}
function choose(id?: number): void {
  if (dragged < DRAG_THRESHOLD) chosenId.value = id
}
function onWheel({ deltaY, clientX, clientY }: WheelEvent): void {
  const { left, top } = frame.value!.getBoundingClientRect()
  zoom(Math.exp(-deltaY / 400), { x: clientX - left, y: clientY - top })
}

const KEYS: Record<string, () => void> = {
  ArrowLeft: () => pan(PAN_STEP, 0),
  ArrowRight: () => pan(-PAN_STEP, 0),
  ArrowUp: () => pan(0, PAN_STEP),
  ArrowDown: () => pan(0, -PAN_STEP),
  '+': () => zoom(ZOOM_STEP),
  '=': () => zoom(ZOOM_STEP),
  '-': () => zoom(1 / ZOOM_STEP),
  '0': fit,
}
function onKey(event: KeyboardEvent): void {
  const action = KEYS[event.key]
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return
  event.preventDefault()
  action()
}
</script>

<template>
  <section class="card picture">
    <div
      ref="frame"
      class="frame"
      role="img"
      tabindex="0"
      aria-label="Map of the mesh. Arrow keys move it, plus and minus zoom, and 0 shows all."
      @pointerdown="onPointerDown"
      @pointermove="onPointerMove"
      @click="choose()"
      @wheel.prevent="onWheel"
      @keydown="onKey"
    >
      <svg :class="{ far: isFar }">
        <marker id="arrow" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="5" markerHeight="5" orient="auto">
          <path d="M0 0L8 4L0 8z" />
        </marker>
        <g :transform="`translate(${view.x} ${view.y}) scale(${view.scale})`">
          <g v-for="room in layout.rooms" :key="`${room.x} ${room.y}`" class="room">
            <title>{{ room.name }}</title>
            <rect :x="room.x" :y="room.y" :width="room.width" :height="room.height" rx="8" />
            <text :x="room.x + 10" :y="room.y + 6 + titleSize(room)" :font-size="titleSize(room)">
              {{ room.label }}
            </text>
          </g>
          <path
            v-for="line in lines"
            :key="line.key"
            class="line"
            :class="[line.look, { faded: line.faded }]"
            :d="line.path"
          />
          <g
            v-for="{ stone, label, look, x, y } in layout.stones"
            :key="stone.stoneId"
            class="stone"
            :class="[
              look,
              { chosen: stone.stoneId === chosenId, faded: chosenId && !near.has(stone.stoneId) },
            ]"
            :transform="`translate(${x} ${y})`"
            @click.stop="choose(stone.stoneId)"
          >
            <title>{{ stoneLabel(stone) }}: {{ STONE_LOOKS[look].label }}</title>
            <g class="body">
              <circle class="disc" :r="STONE_RADIUS" />
              <text class="id" y="4">{{ stone.stoneId }}</text>
              <g v-if="look !== 'linked'" :transform="`translate(${STONE_RADIUS} ${2 - STONE_RADIUS})`">
                <circle class="badge-disc" r="7" />
                <text class="mark" y="3.5">{{ STONE_LOOKS[look].mark }}</text>
              </g>
            </g>
            <text v-if="!isFar" class="name" :y="STONE_RADIUS + 15">{{ label }}</text>
          </g>
        </g>
      </svg>
    </div>
    <footer class="row small muted">
      <div class="grow legend">
        <span v-for="(label, look) in LINK_LABELS" :key="look" class="nowrap">
          <svg aria-hidden="true"><path class="line" :class="look" d="M0 5h22" /></svg> {{ label }}
        </span>
        <span v-if="main.length < pairs.length">
          The main {{ main.length }} of {{ plural(pairs.length, 'link') }}; choose a stone for all of its own.
        </span>
      </div>
      <button class="button icon quiet" aria-label="Zoom out" title="Zoom out" @click="zoom(1 / ZOOM_STEP)">
        <Minus />
      </button>
      <button class="button icon quiet" aria-label="Zoom in" title="Zoom in" @click="zoom(ZOOM_STEP)">
        <Plus />
      </button>
      <button class="button icon quiet" aria-label="Show all" title="Show all" @click="fit">
        <Maximize />
      </button>
    </footer>
  </section>
</template>

<style scoped>
.picture {
  display: flex;
  flex: 1;
  flex-direction: column;
  min-width: 0;
  overflow: hidden;
}
.frame {
  position: relative;
  flex: 1;
  outline-offset: -2px;
  cursor: grab;
  touch-action: none;
  user-select: none;
}
.frame > svg {
  position: absolute;
  width: 100%;
  height: 100%;
}
.room rect {
  fill: var(--page);
  stroke: var(--line);
}
.room text {
  fill: var(--muted);
  font-weight: 600;
}
.line {
  fill: none;
  stroke: var(--accent);
  stroke-width: 1.5;
  stroke-opacity: 0.55;
  pointer-events: none;
}
.far .line {
  stroke-width: 3;
}
.line.weak {
  stroke: var(--warning);
  stroke-dasharray: 7 4;
}
.line.halfKnown {
  stroke: var(--muted);
  stroke-dasharray: 2 4;
}
.line.oneWay {
  stroke: var(--danger);
  stroke-opacity: 1;
  marker-end: url(#arrow);
}
marker {
  fill: var(--danger);
}
.line.faded {
  opacity: 0.12;
}
.stone {
  --tone: var(--accent);
  font-size: 11px;
  text-anchor: middle;
  cursor: pointer;
}
.stone.faded {
  opacity: 0.45;
}
.stone.isolated {
  --tone: var(--danger);
}
.stone.weakPoint,
.stone.lostReports {
  --tone: var(--warning);
}
.stone.unknown {
  --tone: var(--muted);
}
.far .body {
  transform: translateY(14px) scale(1.9);
}
.far .id {
  font-size: 13px;
}
.disc {
  fill: var(--surface);
  stroke: var(--tone);
  stroke-width: 2;
}
.id,
.name {
  fill: var(--text);
}
.id,
.mark {
  font-weight: 600;
}
.name {
  stroke: var(--page);
  stroke-width: 3;
  paint-order: stroke;
}
.badge-disc,
.chosen .disc {
  fill: var(--tone);
}
.mark,
.chosen .id {
  fill: var(--surface);
}
footer {
  gap: 2px;
  padding: 4px 6px 4px 14px;
  border-top: 1px solid var(--line);
}
.legend {
  display: flex;
  flex-wrap: wrap;
  gap: 0 14px;
}
.legend svg {
  width: 24px;
  height: 10px;
}
</style>
