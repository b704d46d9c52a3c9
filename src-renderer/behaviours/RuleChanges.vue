<script setup lang="ts">
import { describeRulesChange } from '../../shared/api/behaviours.ts'
import type { RulesChange } from '../../shared/api/behaviours.ts'
import type { NumberedRoom } from '../../shared/api/sites.ts'

defineProps<{ change: RulesChange; rooms: NumberedRoom[] | undefined }>()
</script>

<template>
  <div class="small">
    <p v-for="(line, at) in describeRulesChange(change, rooms)" :key="at">{{ line }}</p>
  </div>
</template>
