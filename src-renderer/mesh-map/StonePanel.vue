<script setup lang="ts">
import { ArrowLeft } from '@lucide/vue'
import { computed, onMounted, useTemplateRef } from 'vue'
import { CHANNELS, WEAK_DBM } from '../../shared/api/mesh-map.ts'
import type { MapStone, MeshFinding, MeshLink, MeshMap } from '../../shared/api/mesh-map.ts'
import { NEIGHBOUR_LABELS, stoneLabel } from '../../shared/mesh-map/findings.ts'
import StoneLink from '../stones/StoneLink.vue'
import UiNotice from '../ui/UiNotice.vue'
import { FINDING_BADGES } from './describe.ts'

const VERDICTS = { yes: 'yes', no: 'no', unknown: 'not known yet' }

/** `bare` leaves out the heading, for a page that is the stone's already. */
const props = defineProps<{ map: MeshMap; stone: MapStone; findings: MeshFinding[]; bare?: boolean }>()
defineEmits<{ choose: [stoneId?: number] }>()
const back = useTemplateRef('back')
onMounted(() => back.value?.focus())

const own = computed(() => props.findings.filter(({ stoneId }) => stoneId === props.stone.stoneId))
const neighbours = computed(() => {
  const { stoneId } = props.stone
  const hears = new Map(props.map.links.filter(({ to }) => to === stoneId).map((link) => [link.from, link]))
  const heardBy = new Map(
    props.map.links.filter(({ from }) => from === stoneId).map((link) => [link.to, link]),
  )
  return props.map.stones
    .flatMap((other) => {
      const ways: Record<string, MeshLink | undefined> = {
        'Heard here': hears.get(other.stoneId),
        'Heard there': heardBy.get(other.stoneId),
      }
      const known = Object.values(ways).find(Boolean)
      return known ? [{ other, ways, known }] : []
    })
    .sort((a, b) => a.other.stoneId - b.other.stoneId)
})
</script>

<template>
  <div class="stack panel">
    <div v-if="!bare" class="row">
      <button
        ref="back"
        class="button icon quiet"
        aria-label="Back to the list"
        title="Back to the list"
        @click="$emit('choose')"
      >
        <ArrowLeft />
      </button>
      <div class="grow">
        <h2>
          <StoneLink :stone class="link">{{ stoneLabel(stone) }}</StoneLink>
        </h2>
        <p class="muted small">
          {{
            [`Id ${stone.stoneId}`, stone.room, stone.isDongle && 'on the port'].filter(Boolean).join(' · ')
          }}
        </p>
      </div>
    </div>
    <UiNotice
      v-for="finding in own"
      :key="finding.kind"
      :tone="FINDING_BADGES[finding.kind].tone"
      :title="finding.title"
    >
      <span class="small">{{ finding.evidence }} {{ finding.remedy }}</span>
    </UiNotice>
    <dl class="small">
      <dt>Isolated</dt>
      <dd>{{ VERDICTS[stone.isolated] }}</dd>
      <dt>Weak point</dt>
      <dd>{{ VERDICTS[stone.weakPoint] }}</dd>
      <dt>Neighbours</dt>
      <dd>{{ NEIGHBOUR_LABELS[stone.neighbours] }}</dd>
      <dt>Reports</dt>
      <dd>
        {{
          stone.reports.received
            ? `${stone.reports.received} received, ${stone.reports.lost} lost`
            : 'none received'
        }}
      </dd>
    </dl>
    <table v-if="neighbours.length" class="small" aria-label="Signal per channel">
      <thead>
        <tr>
          <th>dBm on channel</th>
          <th v-for="channel in CHANNELS" :key="channel" class="signal">{{ channel }}</th>
        </tr>
      </thead>
      <tbody v-for="{ other, ways, known } in neighbours" :key="other.stoneId">
        <tr>
          <td colspan="4" class="clip">
            <button class="link" @click="$emit('choose', other.stoneId)">{{ stoneLabel(other) }}</button>
            <span class="muted room">{{ other.room }}</span>
          </td>
        </tr>
        <tr v-for="(link, way) in ways" :key="way" class="way">
          <td class="muted">{{ way }}</td>
          <td
            v-if="!link"
            colspan="3"
            class="signal"
            :class="known.oneWay === 'yes' ? 'danger toned' : 'muted'"
          >
            {{ known.oneWay === 'yes' ? 'not heard' : 'not known yet' }}
          </td>
          <td v-else-if="link.source === 'advertisement'" colspan="3" class="signal">
            {{ link.rssi }} <span class="muted">on some channel</span>
          </td>
          <template v-else>
            <td
              v-for="(rssi, index) in link.channels"
              :key="index"
              class="signal"
              :class="{ 'warning toned': rssi !== null && rssi < WEAK_DBM }"
            >
              {{ rssi ?? '–' }}
            </td>
          </template>
        </tr>
      </tbody>
    </table>
    <p v-else class="muted">No link of this stone is known.</p>
  </div>
</template>

<style scoped>
.panel {
  gap: 10px;
  margin: -4px -8px;
  padding: 4px 8px;
  overflow: auto;
  overflow-wrap: anywhere;
}
dl {
  display: grid;
  grid-template-columns: auto 1fr;
  gap: 2px 16px;
  margin: 0;
}
dt {
  color: var(--muted);
}
table {
  table-layout: fixed;
}
thead th {
  position: static;
}
th,
td {
  height: auto;
  padding: 5px 0 1px;
}
td {
  border: 0;
}
tbody {
  border-bottom: 1px solid var(--line);
}
tbody tr:hover {
  background: none;
}
.way td {
  padding: 0 0 3px;
}
.room {
  margin-left: 6px;
}
.signal {
  width: 44px;
  font-variant-numeric: tabular-nums;
  text-align: right;
}
</style>
