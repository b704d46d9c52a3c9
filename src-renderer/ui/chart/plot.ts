/** The one place that knows Chart.js. */
import { BarController, BarElement, Chart, Filler, LinearScale } from 'chart.js'
import { LineController, LineElement, PointElement } from 'chart.js'
import type { ChartDataset, ChartOptions, Plugin, Scale, ScaleOptions } from 'chart.js'
import zoomPlugin from 'chartjs-plugin-zoom'
import { formatValue, valueAt } from './chart-data.ts'
import type { ChartMarker, ChartSeries, Range, Values } from './chart-data.ts'
import type { ChartTheme } from './chart-theme.ts'
import { cancelDraw, drawInTurn } from './draw-queue.ts'
import { timeTicks } from './time-axis.ts'

Chart.register(BarController, BarElement, Filler, LinearScale, LineController, LineElement, PointElement)

/** Fixed, so that the plots of stacked charts line up. */
const Y_AXIS_WIDTH = 56
const PIXELS_PER_TICK = 90
const LONE_SAMPLE_RADIUS = 2.5

type Kind = 'line' | 'bar'

/** In pixels from the canvas's corner. */
export type PlotArea = Record<'left' | 'right' | 'top' | 'bottom', number>

export interface PlotInput {
  series: readonly ChartSeries[]
  markers: readonly ChartMarker[]
  time: boolean
  xUnit: string
  fromZero: boolean
  range: Range
  limits: Range
  minSpan: number
  theme: ChartTheme
}

function datasetsOf(series: ChartSeries, place: number, kind: Kind, theme: ChartTheme): ChartDataset<Kind>[] {
  const { label, x, y, min, max, color = place } = series
  const yAxisID = series.right ? 'right' : 'y'
  const points = (values: Values) => Array.from(x, (at, index) => ({ x: at, y: valueAt(values, index) }))
  const main = { label, yAxisID, data: points(y), backgroundColor: theme.series(color) }
  if (kind === 'bar') return [{ ...main, borderRadius: 2, maxBarThickness: 36 }]

  const line = { ...main, borderColor: theme.series(color), borderWidth: 1.5 }
  if (!min || !max) return [line]
  // The edges are stroked, or a spike of one sample would be too thin to see.
  const edge = { yAxisID, borderWidth: 1, borderColor: theme.series(color, 0.35), order: 1 }
  const backgroundColor = theme.series(color, 0.18)
  return [
    line,
    { ...edge, data: points(min), backgroundColor },
    { ...edge, data: points(max), backgroundColor, fill: '-1' },
  ]
}

export class Plot {
  private readonly chart: Chart<Kind>
  private input: PlotInput | null = null
  private next: PlotInput | null = null

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly kind: Kind,
    private readonly onZoom: (range: Range) => void,
    onLayout: (area: PlotArea) => void,
  ) {
    const extras: Plugin<Kind> = {
      id: 'extras',
      beforeDatasetsDraw: () => this.drawMarkers(),
      afterDatasetsDraw: () => this.drawLoneSamples(),
      afterUpdate: ({ chartArea }) => onLayout({ ...chartArea }),
    }
    this.chart = new Chart<Kind>(canvas, {
      type: kind,
      data: { datasets: [] },
      options: {
        animation: false,
        maintainAspectRatio: false,
        events: [],
        scales: { x: { type: 'linear' } },
      },
      plugins: [zoomPlugin as Plugin<Kind>, extras],
    })
  }

  /** The first input is drawn at once. Of later ones that come before its turn, only the last is. */
  show(input: PlotInput): void {
    this.next = input
    if (this.input) drawInTurn(this.draw)
    else this.draw()
  }

  private readonly draw = (): void => {
    const input = this.next!
    const { series, theme } = input
    if (series !== this.input?.series || theme !== this.input.theme) {
      this.chart.data.datasets = series.flatMap((one, place) => datasetsOf(one, place, this.kind, theme))
    }
    this.input = input
    this.chart.options = this.optionsFor(input)
    this.chart.update('none')
  }

  destroy(): void {
    cancelDraw(this.draw)
    this.chart.destroy()
  }

  private optionsFor({ series, time, xUnit, fromZero, range, limits, minSpan, theme }: PlotInput) {
    const text = { color: theme.neutral, font: { family: theme.font, size: 11 } }
    const lines = { grid: { color: theme.grid, tickLength: 5, offset: false }, border: { display: false } }
    const yAxis = (position: 'left' | 'right'): ScaleOptions<'linear'> & { type: 'linear' } => ({
      ...lines,
      type: 'linear',
      position,
      beginAtZero: fromZero,
      grace: '4%',
      ticks: {
        ...text,
        display: series.some(({ x }) => x.length > 0),
        maxTicksLimit: 6,
        callback: (value) => formatValue(Number(value)),
      },
      afterFit: (scale) => void (scale.width = Y_AXIS_WIDTH),
    })
    let labels: string[] = []
    const placeTimeTicks = (scale: Scale): void => {
      const ticks = timeTicks(scale, Math.max(2, scale.chart.width / PIXELS_PER_TICK))
      scale.ticks = ticks.map(({ value }) => ({ value }))
      labels = ticks.map(({ label }) => label)
    }
    const report = ({ chart }: { chart: Chart }): void =>
      this.onZoom({ min: chart.scales.x!.min, max: chart.scales.x!.max })

    return {
      animation: false,
      maintainAspectRatio: false,
      parsing: false,
      normalized: true,
      events: [],
      layout: { autoPadding: false, padding: { top: 8 } },
      elements: { line: { borderJoinStyle: 'round' }, point: { radius: 0 } },
      scales: {
        x: {
          ...lines,
          ...range,
          type: 'linear',
          offset: false,
          afterBuildTicks: time ? placeTimeTicks : undefined,
          // Otherwise the plot would change its width whenever a label passes the edge.
          afterFit: (scale) => void (scale.paddingRight = 24),
          ticks: {
            ...text,
            maxRotation: 0,
            includeBounds: false,
            precision: this.kind === 'bar' ? 0 : undefined,
            callback: (value, index) => (time ? labels[index] : `${formatValue(Number(value))} ${xUnit}`),
          },
        },
        y: yAxis('left'),
        ...(series.some(({ right }) => right) && { right: { ...yAxis('right'), grid: { display: false } } }),
      },
      plugins: {
        zoom: {
          limits: { x: { ...limits, minRange: minSpan } },
          pan: { enabled: true, mode: 'x', onPan: report },
          zoom: {
            mode: 'x',
            wheel: { enabled: true, speed: 0.2 },
            pinch: { enabled: true },
            drag: { enabled: true, modifierKey: 'shift', backgroundColor: theme.series(0, 0.15) },
            // Until a chart is clicked, the wheel scrolls the page.
            onZoomStart: ({ event }) =>
              !(event instanceof WheelEvent) || event.ctrlKey || document.activeElement === this.canvas,
            onZoom: report,
          },
        },
      },
    } satisfies ChartOptions<Kind>
  }

  /** A sample between two gaps has no line to show it. A radius for each point would make Chart.js far slower. */
  private drawLoneSamples(): void {
    if (!this.input || this.kind === 'bar') return
    const { ctx, chartArea, data } = this.chart
    ctx.save()
    data.datasets.forEach(({ borderColor }, place) => {
      const points = this.chart.getDatasetMeta(place).data as PointElement[]
      const isGap = (index: number): boolean => points[index]?.skip !== false
      ctx.fillStyle = borderColor as string
      points.forEach(({ x, y }, index) => {
        const isAlone = !isGap(index) && isGap(index - 1) && isGap(index + 1)
        if (!isAlone || x < chartArea.left || x > chartArea.right) return
        ctx.beginPath()
        ctx.arc(x, y, LONE_SAMPLE_RADIUS, 0, 2 * Math.PI)
        ctx.fill()
      })
    })
    ctx.restore()
  }

  private drawMarkers(): void {
    if (!this.input) return
    const { ctx, chartArea, scales } = this.chart
    ctx.save()
    ctx.setLineDash([3, 3])
    for (const { x, tone } of this.input.markers) {
      const at = Math.round(scales.x!.getPixelForValue(x)) + 0.5
      if (at < chartArea.left || at > chartArea.right) continue
      ctx.strokeStyle = ctx.fillStyle = this.input.theme[tone]
      ctx.globalAlpha = tone === 'neutral' ? 0.35 : 0.9
      ctx.stroke(new Path2D(`M${at} ${chartArea.top}V${chartArea.bottom}`))
      ctx.globalAlpha = 1
      ctx.fill(new Path2D(`M${at - 4} ${chartArea.top - 7}h8l-4 7z`))
    }
    ctx.restore()
  }
}
