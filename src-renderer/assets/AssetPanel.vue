<script setup lang="ts">
import { useTopic } from '../api/use-topic.ts'
import StoneLink from '../stones/StoneLink.vue'
import UiSignal from '../ui/UiSignal.vue'
import { ago, STALE_MS, stoneLabel } from './describe.ts'

const props = defineProps<{ id: string; now: number }>()
const asset = useTopic('asset', { id: props.id })
</script>

<template>
  <aside class="card padded stack" tabindex="0" aria-label="Chosen asset">
    <template v-if="asset">
      <div>
        <h2>{{ asset.name ?? asset.id }}</h2>
        <p class="muted small">
          {{ asset.kind === 'mac' ? 'Address' : 'Asset id' }} <span class="mono">{{ asset.id }}</span>
          <template v-if="asset.filterIds.length"> · filter {{ asset.filterIds.join(', ') }}</template>
          · {{ asset.reports.toLocaleString('en') }} reports
        </p>
      </div>
      <h3>Signal at each stone</h3>
      <ul aria-label="Signal at each stone">
        <li
          v-for="signal in asset.signals"
          :key="signal.stoneId"
          class="row"
          :class="{ muted: now - signal.lastSeen > STALE_MS }"
        >
          <div class="grow">
            <div class="clip">
              <StoneLink :stone="signal">{{ stoneLabel(signal) }}</StoneLink>
            </div>
            <div class="muted small clip">
              {{
                [signal.room, signal.channel && `channel ${signal.channel}`, ago(signal.lastSeen, now)]
                  .filter(Boolean)
                  .join(' · ')
              }}
            </div>
          </div>
          <span v-if="signal.stoneId === asset.nearest.stoneId" class="badge info">Nearest</span>
          <UiSignal :rssi="signal.rssi" />
        </li>
      </ul>
      <h3>Where it has been</h3>
      <ul aria-label="Where it has been">
        <li v-for="move in asset.moves" :key="move.at" class="row">
          <span class="grow clip"
            ><StoneLink :stone="move">{{ stoneLabel(move) }}</StoneLink>
            <span class="muted small">{{ move.room }}</span></span
          >
          <span class="muted small">{{ new Date(move.at).toLocaleTimeString() }}</span>
        </li>
      </ul>
    </template>
  </aside>
</template>

<style scoped>
aside {
  flex: none;
  gap: 8px;
  width: 340px;
  overflow: auto;
  overflow-wrap: anywhere;
}
h3 {
  margin-top: 6px;
}
ul {
  margin: 0;
  padding: 0;
}
li {
  padding: 5px 0;
  border-top: 1px solid var(--line);
}
</style>
