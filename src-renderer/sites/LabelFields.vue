<script setup lang="ts">
import { useId } from 'vue'
import type { SiteDetails } from '../../shared/api/sites.ts'

defineProps<{ site: SiteDetails; namePlaceholder?: string }>()
const name = defineModel<string>('name', { required: true })
const room = defineModel<string>('room', { required: true })
const roomsId = useId()
</script>

<template>
  <label class="field">
    <span>Name</span>
    <input v-model="name" :placeholder="namePlaceholder" :required="!namePlaceholder" />
  </label>
  <label class="field">
    <span>Room</span>
    <input v-model="room" :list="roomsId" placeholder="None" />
  </label>
  <datalist :id="roomsId">
    <option
      v-for="known in new Set([...site.rooms, ...site.stones.flatMap((stone) => stone.room ?? [])])"
      :key="known"
      :value="known"
    />
  </datalist>
</template>
