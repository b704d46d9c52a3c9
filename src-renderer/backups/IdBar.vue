<script setup lang="ts">
import { computed } from 'vue'
import type { TeamView } from '../../shared/api/backups.ts'
import { ALL_IDS, hasId, idsOf } from '../../shared/id-ranges.ts'

const KINDS = { used: 'In use', own: "This computer's", other: "Other installers'" }

const props = defineProps<{ team: TeamView }>()

const kinds = computed(() =>
  idsOf(ALL_IDS).map((id) => {
    if (props.team.usedIds.includes(id)) return 'used'
    return hasId(props.team.idRanges, id) ? 'own' : 'other'
  }),
)
</script>

<template>
  <div aria-hidden="true">
    <div class="bar">
      <span
        v-for="(kind, index) in kinds"
        :key="index"
        :class="kind"
        :title="`Id ${index + 1}: ${KINDS[kind]}`"
      />
    </div>
    <div class="row muted small">
      <span class="grow">1</span>
      <template v-for="(label, kind) in KINDS" :key="kind"
        ><span class="swatch" :class="kind" />{{ label }}</template
      >
      <span class="grow last">{{ kinds.length }}</span>
    </div>
  </div>
</template>

<style scoped>
.bar {
  display: flex;
  height: 14px;
  margin-bottom: 6px;
  overflow: hidden;
  border-radius: 4px;
}
.bar span {
  flex: 1;
}
.swatch {
  width: 10px;
  height: 10px;
  margin-left: 10px;
  border-radius: 2px;
}
.last {
  text-align: right;
}
.used {
  background: var(--accent);
}
.own {
  background: color-mix(in srgb, var(--accent) 35%, var(--surface));
}
.other {
  background: var(--line);
}
</style>
