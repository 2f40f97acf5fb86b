/** What a type means to the reader. `other` is a type that is known, but that nothing is made for. */
export type Kind = (typeof KINDS)[keyof typeof KINDS] | 'other';

const KINDS = {
  'tosca.nodes.nfv.VNF': 'VNF',
  'tosca.nodes.nfv.Vdu.Compute': 'Vdu.Compute',
  'tosca.nodes.nfv.Vdu.VirtualBlockStorage': 'Vdu.VirtualBlockStorage',
  'tosca.nodes.nfv.VduCp': 'VduCp',
  'tosca.nodes.nfv.VnfExtCp': 'VnfExtCp',
  'tosca.nodes.nfv.VipCp': 'VipCp',
  'tosca.nodes.nfv.VnfVirtualLink': 'VnfVirtualLink',
  'cisco.nodes.nfv.Vdu.Compute': 'Vdu.Compute',
  'cisco.nodes.nfv.Vdu.VirtualBlockStorage': 'Vdu.VirtualBlockStorage',
  'cisco.nodes.nfv.VduCp': 'VduCp',
  'tosca.groups.nfv.PlacementGroup': 'PlacementGroup',
  'tosca.policies.nfv.ScalingAspects': 'ScalingAspects',
  'tosca.policies.nfv.VduScalingAspectDeltas': 'VduScalingAspectDeltas',
  'tosca.policies.nfv.VduInitialDelta': 'VduInitialDelta',
  'tosca.policies.nfv.InstantiationLevels': 'InstantiationLevels',
  'tosca.policies.nfv.VduInstantiationLevels': 'VduInstantiationLevels',
  'tosca.policies.nfv.AffinityRule': 'AffinityRule',
  'tosca.policies.nfv.AntiAffinityRule': 'AntiAffinityRule',
  'tosca.policies.nfv.SecurityGroupRule': 'SecurityGroupRule',
  'cisco.policies.nfv.SecurityGroupRule': 'SecurityGroupRule',
  'tosca.artifacts.nfv.SwImage': 'SwImage',
} as const;

const OTHER_NODES = [
  'Cp',
  'VduSubCp',
  'VirtualCp',
  'Vdu.VirtualObjectStorage',
  'Vdu.VirtualFileStorage',
  'Vdu.OsContainer',
  'Vdu.OsContainerDeployableUnit',
  'Mciop',
];

const OTHER_POLICIES = [
  'VirtualLinkInstantiationLevels',
  'VirtualLinkBitrateInitialDelta',
  'VirtualLinkBitrateScalingAspectDeltas',
  'Abstract.SecurityGroupRule',
  'SupportedVnfInterface',
  'VnfIndicator',
  'VnfPackageChange',
  'LcmCoordinationAction',
  'LcmCoordinationsForLcmOperation',
];

/** The types of SOL001 clause 6 and of Cisco's extensions, with the TOSCA roots that vendors derive from. */
export const STANDARD_TYPES: ReadonlyMap<string, Kind> = new Map<string, Kind>([
  ...Object.entries(KINDS),
  ...[
    ...OTHER_NODES.map((name) => `tosca.nodes.nfv.${name}`),
    ...OTHER_POLICIES.map((name) => `tosca.policies.nfv.${name}`),
    ...['Root', 'Placement', 'Scaling', 'Update', 'Performance'].map((name) => `tosca.policies.${name}`),
    'tosca.nodes.Root',
    'tosca.groups.Root',
  ].map((name) => [name, 'other'] as const),
]);
