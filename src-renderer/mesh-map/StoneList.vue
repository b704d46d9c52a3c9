<script setup lang="ts">
import { computed, ref } from 'vue'
import type { MapStone, MeshFinding, MeshMap } from '../../shared/api/mesh-map.ts'
import { meshUnknowns, stoneLabel } from '../../shared/mesh-map/findings.ts'
import { groupByRoom } from '../../shared/mesh-map/layout.ts'
import { matchesSearch } from '../ui/search.ts'
import UiSegments from '../ui/UiSegments.vue'
import { FINDING_BADGES } from './describe.ts'

const props = defineProps<{ map: MeshMap; findings: MeshFinding[] }>()
defineEmits<{ choose: [stoneId: number] }>()
const tab = ref<'stones' | 'findings'>('stones')
const search = ref('')

const tabs = computed(() => [
  { value: 'stones' as const, label: 'Stones', count: props.map.stones.length },
  { value: 'findings' as const, label: 'Findings', count: props.findings.length },
])
const rooms = computed(() =>
  groupByRoom(
    props.map.stones.filter((stone) =>
      matchesSearch(search.value, [stoneLabel(stone), stone.room, String(stone.stoneId)]),
    ),
  ),
)
const unknowns = computed(() => meshUnknowns(props.map))
const nameOf = (id: number): string => stoneLabel(props.map.stones.find(({ stoneId }) => stoneId === id)!)

function badgeOf(stone: MapStone): { label: string; tone: string } | undefined {
  const gravest = props.findings.find(({ stoneId }) => stoneId === stone.stoneId)
  if (gravest) return FINDING_BADGES[gravest.kind]
  return stone.isolated === 'unknown' ? { label: 'Not known yet', tone: 'neutral' } : undefined
}

function step({ currentTarget, target }: KeyboardEvent, by: number): void {
  const buttons = [...(currentTarget as HTMLElement).querySelectorAll('button')]
  buttons[buttons.indexOf(target as HTMLButtonElement) + by]?.focus()
}
</script>

<template>
  <div class="stack list">
    <UiSegments v-model="tab" label="List" :options="tabs" />
    <input
      v-if="tab === 'stones'"
      v-model="search"
      type="search"
      aria-label="Search stones"
      placeholder="Search name, room or id"
    />
    <div class="rows" @keydown.down.prevent="step($event, 1)" @keydown.up.prevent="step($event, -1)">
      <template v-if="tab === 'stones'">
        <section v-for="(room, index) in rooms" :key="index" :aria-label="room.name">
          <h3 class="muted small clip">{{ room.name }}</h3>
          <button
            v-for="stone in room.stones"
            :key="stone.stoneId"
            class="row"
            @click="$emit('choose', stone.stoneId)"
          >
            <span class="muted small id">{{ stone.stoneId }}</span>
            <span class="grow clip">{{ stoneLabel(stone) }}</span>
            <span v-if="badgeOf(stone)" class="badge" :class="badgeOf(stone)!.tone">{{
              badgeOf(stone)!.label
            }}</span>
          </button>
        </section>
        <p v-if="!rooms.length" class="muted">No stone matches.</p>
      </template>
      <template v-else>
        <button
          v-for="{ kind, stoneId, evidence } in findings"
          :key="kind + stoneId"
          @click="$emit('choose', stoneId)"
        >
          <span class="row">
            <strong class="grow clip">{{ nameOf(stoneId) }}</strong>
            <span class="badge" :class="FINDING_BADGES[kind].tone">{{ FINDING_BADGES[kind].label }}</span>
          </span>
          <span class="muted small">{{ evidence }}</span>
        </button>
        <p v-for="unknown in unknowns" :key="unknown" class="muted small">{{ unknown }}</p>
        <p v-if="!findings.length && !unknowns.length" class="muted">
          No faults found. Every stone is in the mesh, and none holds it together alone.
        </p>
      </template>
    </div>
  </div>
</template>

<style scoped>
.list {
  flex: 1;
  gap: 8px;
  min-height: 0;
}
input[type='search'] {
  flex: none;
  width: 100%;
}
.rows {
  margin: 0 -8px;
  overflow: auto;
}
h3,
p {
  margin: 0;
  padding: 8px 8px 2px;
}
button {
  width: 100%;
  padding: 5px 8px;
  border: 0;
  border-radius: 6px;
  outline-offset: -2px;
  background: none;
  text-align: left;
  cursor: pointer;
}
button:hover {
  background: var(--raised);
}
.id {
  flex: none;
  width: 24px;
}
</style>
