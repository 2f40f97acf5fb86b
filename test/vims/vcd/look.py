"""Looks at a vApp with VMware's own client, powers one of its VMs off, and prints what it saw as JSON.

The input is a JSON object with url, user, org, password, vdc, vApp and powerOff, which is the name of a VM.
"""

import json
import sys

from pyvcloud.vcd.client import BasicLoginCredentials, Client, QueryResultFormat
from pyvcloud.vcd.org import Org
from pyvcloud.vcd.vapp import VApp
from pyvcloud.vcd.vdc import VDC
from pyvcloud.vcd.vm import VM

OVF = "{http://schemas.dmtf.org/ovf/envelope/1}"


def vm_facts(vm):
    properties = vm.get_product_section().iter(f"{OVF}Property")
    return {
        "on": vm.is_powered_on(),
        "cpus": vm.get_cpus()["num_cpus"],
        "memory": vm.get_memory(),
        "nics": [[nic["network"], nic["mac_address"], nic.get("ip_address")] for nic in vm.list_nics()],
        "properties": {one.get(f"{OVF}key"): one.get(f"{OVF}value") for one in properties},
    }


def disk_facts(disk):
    holders = disk.attached_vms.iterchildren()
    return {"sizeMb": int(disk.get("sizeMb")), "vms": [vm.get("name") for vm in holders]}


def main():
    wish = json.load(sys.stdin)
    client = Client(wish["url"])
    client.set_credentials(BasicLoginCredentials(wish["user"], wish["org"], wish["password"]))
    vdc = VDC(client, resource=Org(client, resource=client.get_org()).get_vdc(wish["vdc"]))
    vapp = VApp(client, resource=vdc.get_vapp(wish["vApp"]))
    templates = client.get_typed_query("vAppTemplate", query_result_format=QueryResultFormat.RECORDS, page_size=1)
    seen = {
        "version": client.get_api_version(),
        "templates": [record.get("name") for record in templates.execute()],
        "networks": [network.get(f"{OVF}name") for network in vapp.get_all_networks()],
        "metadata": [entry.Key.text for entry in vapp.get_metadata().MetadataEntry],
        "vms": {vm.get("name"): vm_facts(VM(client, resource=vm)) for vm in vapp.get_all_vms()},
        "disks": [disk_facts(disk) for disk in vdc.get_disks()],
    }
    task = VM(client, resource=vapp.get_vm(wish["powerOff"])).power_off()
    client.get_task_monitor().wait_for_success(task, poll_frequency=0.05)
    json.dump(seen, sys.stdout)


if __name__ == "__main__":
    main()
