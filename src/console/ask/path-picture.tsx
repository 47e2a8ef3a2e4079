import type { VNode } from 'preact';
import { BOX, type Box, type Layout } from './path-layout';

const MARGIN = 4;
const TIP = 7;
const NAME_LENGTH = 19;

function shortened(name: string): string {
  const characters = [...name];
  return characters.length > NAME_LENGTH
    ? `${characters.slice(0, NAME_LENGTH - 1).join('')}…`
    : name;
}

/**
 * An arrow's SVG path. It bends in the gap next to the upper box, so that its straight part runs
 * along the lower row and crosses no other path's boxes.
 */
function arrowPath(from: Box, to: Box): string {
  const [x1, y1, x2, y2] = [
    from.x + BOX.width,
    from.y + BOX.height / 2,
    to.x - 2,
    to.y + BOX.height / 2,
  ];
  const [start, end] =
    y2 > y1 ? [x1, x1 + BOX.gapAcross - TIP - 2] : [to.x - BOX.gapAcross, x2 - TIP];
  const middle = (start + end) / 2;
  return `M${x1} ${y1}H${start}C${middle} ${y1} ${middle} ${y2} ${end} ${y2}H${x2}m${-TIP} -5l${TIP} 5l${-TIP} 5`;
}

export function PathPicture({
  layout: { boxes, arrows, width, height, description },
}: {
  layout: Layout;
}): VNode {
  const size = { width: width + 2 * MARGIN, height: height + 2 * MARGIN };
  return (
    <div class="picture" tabindex={0}>
      <svg
        {...size}
        viewBox={`${-MARGIN} ${-MARGIN} ${size.width} ${size.height}`}
        style={{ minWidth: `${size.width * 0.7}px` }}
        role="img"
        aria-label={`Path: ${description}`}
      >
        {arrows.map(({ from, to, tone }) => (
          <path key={from.key + to.key} class={`arrow ${tone}`} d={arrowPath(from, to)} />
        ))}
        {boxes.map(({ key, caption, name, tone, isRule, x, y }) => (
          <g
            key={key}
            class={`box ${tone}${isRule ? ' is-rule' : ''}`}
            transform={`translate(${x} ${y})`}
          >
            <title>{name}</title>
            <rect width={BOX.width} height={BOX.height} rx={10} />
            <text class="caption" x={14} y={21}>
              {shortened(caption)}
            </text>
            <text x={14} y={39}>
              {shortened(name)}
            </text>
          </g>
        ))}
      </svg>
    </div>
  );
}
