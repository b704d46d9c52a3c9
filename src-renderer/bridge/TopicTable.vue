<script setup lang="ts">
import type { BridgeRunStatus } from '../../shared/api/bridge.ts'
import StoneLink from '../stones/StoneLink.vue'
import UiEmpty from '../ui/UiEmpty.vue'

defineProps<{ run: BridgeRunStatus }>()

function describe({
  online,
  state,
  brightness,
}: BridgeRunStatus['stones'][number]): [label: string, tone: string] {
  if (!online) return ['Offline', 'warning']
  if (state === 'ON') return [brightness && brightness < 100 ? `${brightness}%` : 'On', 'success']
  return [state === null ? 'Online' : 'Off', 'neutral']
}
</script>

<template>
  <UiEmpty v-if="run.stones.length === 0" title="No stone is in service yet">
    A stone shows here once it is set up.
  </UiEmpty>
  <table v-else>
    <thead>
      <tr>
        <th>Stone</th>
        <th v-if="run.broker !== 'none'">
          Topic, under <span class="mono">{{ run.baseTopic }}/</span>
        </th>
        <th>State</th>
        <th class="number">Power</th>
        <th class="number">Energy</th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="stone in run.stones" :key="stone.mac">
        <td><StoneLink :stone /></td>
        <td v-if="run.broker !== 'none'" class="mono" :title="stone.topic">
          {{ stone.topic.slice(run.baseTopic.length + 1) }}
        </td>
        <td class="nowrap">
          <span class="badge" :class="describe(stone)[1]">{{ describe(stone)[0] }}</span>
        </td>
        <td class="number">
          {{ stone.online && stone.power !== null ? `${Math.round(stone.power)} W` : '' }}
        </td>
        <td class="number">{{ stone.energy === null ? '' : `${stone.energy.toFixed(2)} kWh` }}</td>
      </tr>
    </tbody>
  </table>
</template>
