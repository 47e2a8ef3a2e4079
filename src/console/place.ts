import { useEffect, useState } from 'preact/hooks';

export type Fields = Readonly<Record<string, string | undefined>>;

/** The current page and its parameters. They are kept in the URL, so any view can be linked to. */
export interface Place {
  page: string;
  fields: Fields;
}

function presentPlace(): Place {
  const [page = '', query = ''] = location.hash.replace(/^#\/?/, '').split(/\?(.*)/s);
  return { page, fields: Object.fromEntries(new URLSearchParams(query)) };
}

export function linkTo(page: string, fields: Fields): string {
  const given = Object.entries(fields).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return `#/${page}?${new URLSearchParams(given).toString()}`;
}

export function go(page: string, fields: Fields): void {
  location.hash = linkTo(page, fields);
}

export function usePlace(): Place {
  const [place, setPlace] = useState(presentPlace);
  useEffect(() => {
    const update = () => setPlace(presentPlace());
    addEventListener('hashchange', update);
    return () => removeEventListener('hashchange', update);
  }, []);
  return place;
}
