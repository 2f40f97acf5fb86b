import type * as Sdk from '@aws-sdk/client-ec2';

/** Every call that the driver makes, and so all that its IAM user needs beside `CreateTags`. */
// Written out, since to derive them from the SDK's hundreds of commands takes the compiler minutes.
interface Calls {
  AttachNetworkInterface: [Sdk.AttachNetworkInterfaceCommandInput, Sdk.AttachNetworkInterfaceCommandOutput];
  AttachVolume: [Sdk.AttachVolumeCommandInput, Sdk.AttachVolumeCommandOutput];
  AuthorizeSecurityGroupEgress: [
    Sdk.AuthorizeSecurityGroupEgressCommandInput,
    Sdk.AuthorizeSecurityGroupEgressCommandOutput,
  ];
  AuthorizeSecurityGroupIngress: [
    Sdk.AuthorizeSecurityGroupIngressCommandInput,
    Sdk.AuthorizeSecurityGroupIngressCommandOutput,
  ];
  CreateNetworkInterface: [Sdk.CreateNetworkInterfaceCommandInput, Sdk.CreateNetworkInterfaceCommandOutput];
  CreatePlacementGroup: [Sdk.CreatePlacementGroupCommandInput, Sdk.CreatePlacementGroupCommandOutput];
  CreateSecurityGroup: [Sdk.CreateSecurityGroupCommandInput, Sdk.CreateSecurityGroupCommandOutput];
  CreateSubnet: [Sdk.CreateSubnetCommandInput, Sdk.CreateSubnetCommandOutput];
  CreateVolume: [Sdk.CreateVolumeCommandInput, Sdk.CreateVolumeCommandOutput];
  DeleteNetworkInterface: [Sdk.DeleteNetworkInterfaceCommandInput, Sdk.DeleteNetworkInterfaceCommandOutput];
  DeletePlacementGroup: [Sdk.DeletePlacementGroupCommandInput, Sdk.DeletePlacementGroupCommandOutput];
  DeleteSecurityGroup: [Sdk.DeleteSecurityGroupCommandInput, Sdk.DeleteSecurityGroupCommandOutput];
  DeleteSubnet: [Sdk.DeleteSubnetCommandInput, Sdk.DeleteSubnetCommandOutput];
  DeleteVolume: [Sdk.DeleteVolumeCommandInput, Sdk.DeleteVolumeCommandOutput];
  DescribeAvailabilityZones: [Sdk.DescribeAvailabilityZonesCommandInput, Sdk.DescribeAvailabilityZonesCommandOutput];
  DescribeImages: [Sdk.DescribeImagesCommandInput, Sdk.DescribeImagesCommandOutput];
  DescribeInstanceStatus: [Sdk.DescribeInstanceStatusCommandInput, Sdk.DescribeInstanceStatusCommandOutput];
  DescribeInstanceTypeOfferings: [
    Sdk.DescribeInstanceTypeOfferingsCommandInput,
    Sdk.DescribeInstanceTypeOfferingsCommandOutput,
  ];
  DescribeInstanceTypes: [Sdk.DescribeInstanceTypesCommandInput, Sdk.DescribeInstanceTypesCommandOutput];
  DescribeInstances: [Sdk.DescribeInstancesCommandInput, Sdk.DescribeInstancesCommandOutput];
  DescribeNetworkInterfaces: [Sdk.DescribeNetworkInterfacesCommandInput, Sdk.DescribeNetworkInterfacesCommandOutput];
  DescribePlacementGroups: [Sdk.DescribePlacementGroupsCommandInput, Sdk.DescribePlacementGroupsCommandOutput];
  DescribeSecurityGroups: [Sdk.DescribeSecurityGroupsCommandInput, Sdk.DescribeSecurityGroupsCommandOutput];
  DescribeSubnets: [Sdk.DescribeSubnetsCommandInput, Sdk.DescribeSubnetsCommandOutput];
  DescribeVolumes: [Sdk.DescribeVolumesCommandInput, Sdk.DescribeVolumesCommandOutput];
  DescribeVpcs: [Sdk.DescribeVpcsCommandInput, Sdk.DescribeVpcsCommandOutput];
  DetachNetworkInterface: [Sdk.DetachNetworkInterfaceCommandInput, Sdk.DetachNetworkInterfaceCommandOutput];
  DetachVolume: [Sdk.DetachVolumeCommandInput, Sdk.DetachVolumeCommandOutput];
  ModifyNetworkInterfaceAttribute: [
    Sdk.ModifyNetworkInterfaceAttributeCommandInput,
    Sdk.ModifyNetworkInterfaceAttributeCommandOutput,
  ];
  RebootInstances: [Sdk.RebootInstancesCommandInput, Sdk.RebootInstancesCommandOutput];
  RevokeSecurityGroupEgress: [Sdk.RevokeSecurityGroupEgressCommandInput, Sdk.RevokeSecurityGroupEgressCommandOutput];
  RunInstances: [Sdk.RunInstancesCommandInput, Sdk.RunInstancesCommandOutput];
  StartInstances: [Sdk.StartInstancesCommandInput, Sdk.StartInstancesCommandOutput];
  StopInstances: [Sdk.StopInstancesCommandInput, Sdk.StopInstancesCommandOutput];
  TerminateInstances: [Sdk.TerminateInstancesCommandInput, Sdk.TerminateInstancesCommandOutput];
}

export type Action = keyof Calls;
export type Input<A extends Action> = Calls[A][0];
export type Output<A extends Action> = Calls[A][1];
