<script setup lang="ts">
import { computed, ref } from 'vue'
import { MAX_CHART_STONES } from '../../shared/api/history.ts'
import type { HistoryStone } from '../../shared/api/history.ts'
import { formatDuration } from '../../shared/format.ts'
import StoneLink from '../stones/StoneLink.vue'
import { seriesColor } from '../ui/chart/chart-theme.ts'
import { matchesSearch } from '../ui/search.ts'
import { useCharts } from './charts-store.ts'

const props = defineProps<{ stones: HistoryStone[]; now: number }>()

/** A stone that only the mesh reaches is heard about once a minute. */
const SILENT_MS = 150_000

const store = useCharts()
const search = ref('')
const shown = computed(() =>
  props.stones.filter(({ name, room, mac, stoneId }) =>
    matchesSearch(search.value, [name, room, mac, stoneId]),
  ),
)

function noteOn({ stoneId, room, lastHeardAt }: HistoryStone): string {
  if (lastHeardAt === null) return `Id ${stoneId} · not heard yet`
  const silentMs = props.now - lastHeardAt
  const note = silentMs > SILENT_MS ? `heard ${formatDuration(silentMs / 1000)} ago` : room
  return note ? `Id ${stoneId} · ${note}` : `Id ${stoneId}`
}
</script>

<template>
  <section class="card stones" aria-label="Stones">
    <input v-model="search" type="search" aria-label="Search stones" placeholder="Search stones" />
    <div class="list">
      <div v-for="stone in shown" :key="stone.stoneId" class="choice">
        <input
          type="checkbox"
          :aria-label="stone.name"
          :checked="store.colors.has(stone.stoneId)"
          :disabled="store.colors.size >= MAX_CHART_STONES && !store.colors.has(stone.stoneId)"
          :style="{ accentColor: seriesColor(store.colors.get(stone.stoneId) ?? 0) }"
          @change="store.toggle(stone.stoneId)"
        />
        <span class="grow">
          <StoneLink :stone tab="charts" class="clip" :title="stone.name" />
          <span class="clip muted small">{{ noteOn(stone) }}</span>
        </span>
      </div>
      <p v-if="!shown.length" class="muted small">No stone matches.</p>
    </div>
    <p class="muted small">{{ store.colors.size }} shown, of at most {{ MAX_CHART_STONES }}</p>
  </section>
</template>

<style scoped>
.stones {
  display: flex;
  flex-direction: column;
  gap: 8px;
  min-height: 0;
  padding: 10px;
}
.stones input[type='search'] {
  flex: none;
  width: auto;
}
.list {
  flex: 1;
  padding: 0 4px;
  overflow: auto;
}
.clip {
  display: block;
}
</style>
