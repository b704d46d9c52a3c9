import { computed, onMounted, onScopeDispose, ref, shallowRef } from 'vue'
import type { Ref } from 'vue'
import type { Point } from '../../shared/mesh-map/layout.ts'

const MAX_SCALE = 3
/** A small map is not blown up beyond this to fill the frame. */
const MAX_FIT_SCALE = 1.3

interface View extends Point {
  scale: number
}

interface Size {
  width: number
  height: number
}

/** Zoom and pan, in pixels of the frame. Until the user moves it, the whole picture stays in view. */
export function useViewport(frame: Readonly<Ref<HTMLElement | null>>, picture: Readonly<Ref<Size>>) {
  const size = ref<Size>({ width: 1, height: 1 })
  const observer = new ResizeObserver(([entry]) => {
    size.value = { width: entry!.contentRect.width || 1, height: entry!.contentRect.height || 1 }
  })
  onMounted(() => observer.observe(frame.value!))
  onScopeDispose(() => observer.disconnect())

  const centredOn = ({ x, y }: Point, scale: number): View => ({
    scale,
    x: size.value.width / 2 - x * scale,
    y: size.value.height / 2 - y * scale,
  })
  const fitted = computed(() => {
    const { width, height } = picture.value
    const scale = Math.min(MAX_FIT_SCALE, size.value.width / width, size.value.height / height)
    return centredOn({ x: width / 2, y: height / 2 }, scale)
  })
  const moved = shallowRef<View | null>(null)
  const view = computed(() => moved.value ?? fitted.value)

  /** The picture always reaches the middle of the frame, so it cannot get lost. */
  function moveTo({ x, y, scale }: View): void {
    const within = (offset: number, side: keyof Size): number =>
      Math.min(size.value[side] / 2, Math.max(size.value[side] / 2 - picture.value[side] * scale, offset))
    moved.value = { scale, x: within(x, 'width'), y: within(y, 'height') }
  }

  return {
    view,
    fit: (): void => void (moved.value = null),
    pan: (dx: number, dy: number): void =>
      moveTo({ ...view.value, x: view.value.x + dx, y: view.value.y + dy }),
    zoom(factor: number, around: Point = { x: size.value.width / 2, y: size.value.height / 2 }): void {
      const { x, y, scale: before } = view.value
      const scale = Math.min(MAX_SCALE, Math.max(fitted.value.scale, before * factor))
      const ratio = scale / before
      moveTo({ scale, x: around.x - (around.x - x) * ratio, y: around.y - (around.y - y) * ratio })
    },
    /** Moves only when the point is out of sight, or too small to read. */
    reveal(point: Point, readableScale: number): void {
      const { x, y, scale } = view.value
      const [left, top] = [x + point.x * scale, y + point.y * scale]
      const isInSight = left > 0 && top > 0 && left < size.value.width && top < size.value.height
      if (!isInSight || scale < readableScale) moveTo(centredOn(point, Math.max(scale, 1)))
    },
  }
}
