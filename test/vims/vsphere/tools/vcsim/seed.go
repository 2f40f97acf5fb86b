package main

import (
	"context"
	"fmt"
	"log"
	"net/url"

	"github.com/vmware/govmomi"
	"github.com/vmware/govmomi/find"
	"github.com/vmware/govmomi/object"
	"github.com/vmware/govmomi/vim25/methods"
	"github.com/vmware/govmomi/vim25/types"
)

// seed makes the template `cirros`, and the port groups `mgmt` and `other` with a network protocol profile each.
func seed(address *url.URL) {
	ctx := context.Background()
	client := must(govmomi.NewClient(ctx, address, true))
	finder := find.NewFinder(client.Client)
	datacenter := must(finder.Datacenter(ctx, "DC0"))
	finder.SetDatacenter(datacenter)
	wait := func(task *object.Task, err error) { must(must(task, err).WaitForResult(ctx)) }

	vm := must(finder.VirtualMachine(ctx, "DC0_C0_RP0_VM0"))
	wait(vm.PowerOff(ctx))
	wait(vm.Rename(ctx, "cirros"))
	must(0, vm.MarkAsTemplate(ctx))

	for index, name := range []string{"mgmt", "other"} {
		network := must(finder.Network(ctx, fmt.Sprintf("DC0_DVPG%d", index))).Reference()
		wait(object.NewCommon(client.Client, network).Rename(ctx, name))
		prefix := fmt.Sprintf("127.1%d.0.", index)
		must(methods.CreateIpPool(ctx, client, &types.CreateIpPool{
			This: *client.ServiceContent.IpPoolManager,
			Dc:   datacenter.Reference(),
			Pool: types.IpPool{
				Name: name + "-profile",
				Ipv4Config: &types.IpPoolIpPoolConfigInfo{
					SubnetAddress: prefix + "0",
					Netmask:       "255.255.255.0",
					Gateway:       prefix + "1",
					Range:         prefix + "100#100",
					IpPoolEnabled: types.NewBool(true),
				},
				NetworkAssociation: []types.IpPoolAssociation{{Network: &network, NetworkName: name}},
			},
		}))
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
