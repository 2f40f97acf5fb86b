export interface Link {
  href: string;
}

const linkTo =
  (collection: string) =>
  (apiRoot: string, id: string, task?: string): Link => ({
    href: `${apiRoot}/${collection}/${id}${task ? `/${task}` : ''}`,
  });

/** NFVOs match these by their text, so responses, grant requests and notifications all take them from here. */
export const links = {
  instance: linkTo('vnflcm/v1/vnf_instances'),
  occurrence: linkTo('vnflcm/v1/vnf_lcm_op_occs'),
  subscription: linkTo('vnflcm/v1/subscriptions'),
  package: linkTo('vnfpkgm/v1/vnf_packages'),
  grant: linkTo('grant/v1/grants'),
};
