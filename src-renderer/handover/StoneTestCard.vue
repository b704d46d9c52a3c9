<script setup lang="ts">
import { computed, ref } from 'vue'
import { CHECK_NAMES, CHECKS, isTestable, verdictOf } from '../../shared/api/handover.ts'
import { useTopic } from '../api/use-topic.ts'
import { useApp } from '../shell/app-store.ts'
import CheckMark from './CheckMark.vue'
import StartTestDialog from './StartTestDialog.vue'
import VerdictBadge from './VerdictBadge.vue'

const { stoneId } = defineProps<{ stoneId: number }>()
const app = useApp()
const listed = useTopic('handoverStones', {})
const starting = ref(false)
const stone = computed(() => listed.value?.find((tested) => tested.stoneId === stoneId))
</script>

<template>
  <section class="card padded stack" aria-label="Acceptance test">
    <header class="row">
      <h2>Acceptance test</h2>
      <VerdictBadge v-if="stone" :checks="stone.checks" />
      <span class="grow" />
      <button
        v-if="stone && isTestable(stone)"
        class="button compact"
        :disabled="!app.canWork"
        @click="starting = true"
      >
        Test this stone
      </button>
    </header>
    <p v-if="stone && verdictOf(stone.checks) === 'untested'" class="muted">
      {{ stone.checks.reachable.detail }}
    </p>
    <template v-else-if="stone">
      <dl>
        <template v-for="name in CHECK_NAMES" :key="name">
          <dt>{{ CHECKS[name].label }}</dt>
          <dd class="mark"><CheckMark :check="stone.checks[name]" /></dd>
          <dd>{{ stone.checks[name].detail }}</dd>
        </template>
      </dl>
      <p v-if="stone.testedAt" class="muted small">
        Tested {{ new Date(stone.testedAt).toLocaleString() }}
        <template v-if="stone.rssi !== null"> at {{ stone.rssi }} dBm</template>
      </p>
    </template>
    <StartTestDialog v-if="starting && stone" :preselected="[stone.mac!]" @close="starting = false" />
  </section>
</template>

<style scoped>
dl {
  display: grid;
  grid-template-columns: max-content max-content 1fr;
  gap: 6px 14px;
}
dt {
  font-weight: 550;
}
.mark {
  text-align: center;
}
</style>
