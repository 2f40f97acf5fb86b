export interface Link {
  href: string;
}

/** Where a view's links lead, and which standard it follows. */
export interface ViewRoot {
  url: string;
  sol002: boolean;
}

/** Where a request came in, kept for the links of the grant request or the notifications that follow from it. */
export interface Entrance {
  /** Only where it is not the server's usual address. */
  base?: string;
  /** `/or_vnfm` or `/ve_vnfm`. */
  prefix?: string;
}

const linkTo =
  (collection: string) =>
  (apiRoot: string, id: string, task?: string): Link => ({
    href: `${apiRoot}/${collection}/${encodeURIComponent(id)}${task ? `/${task}` : ''}`,
  });

/** NFVOs match these by their text, so responses, grant requests and notifications all take them from here. */
export const links = {
  instance: linkTo('vnflcm/v1/vnf_instances'),
  occurrence: linkTo('vnflcm/v1/vnf_lcm_op_occs'),
  subscription: (apiRoot: string, id: string, apiName = 'vnflcm'): Link =>
    linkTo(`${apiName}/v1/subscriptions`)(apiRoot, id),
  connector: linkTo('vnflcm/v1/ext/vim_connectors'),
  package: linkTo('vnfpkgm/v1/vnf_packages'),
  grant: linkTo('grant/v1/grants'),
};
